//! Builds the tree. This file has what belongs to the whole unit: names, types, state, and the order of the functions.

mod body;
mod bounds;
mod effects;
mod functions;
mod operations;
mod order;
mod range;
mod statements;
mod support;
mod values;

use super::{
    names, prune,
    tree::{Declared, Function, FunctionId, Global, GlobalId, Linkage, Service, Unit},
};
use crate::{
    languages::dec::syntax::program::{self, ExprId, Literal, Program, Type},
    runtime::builtin::Builtin,
    text::{diagnostic::Diagnostic, mangle::Names, source::Span, symbol::Symbol},
};
use effects::Effects;
use rustc_hash::FxHashMap;

/// A longer table gets its first entries from a loop, unless they are zeros.
const LONGEST_INITIALISER: u64 = 16;

#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    /// None for a program that has the C library.
    pub(super) module: Option<&'a str>,
    pub(super) main: Option<ExprId>,
}

/// How a DEC function is called.
#[derive(Clone, Copy)]
struct Entry {
    function: FunctionId,
    takes_fuel: bool,
    /// The most calls that can be under way inside one of it, itself included.
    depth: u128,
}

struct Lowering<'a> {
    program: &'a Program,
    shape: Shape<'a>,
    unit: Unit,
    /// All that is named outside functions.
    names: Names,
    /// By function of the unit.
    effects: Vec<Effects>,
    /// By function of the program, so far.
    entries: Vec<Entry>,
    /// The public names of a module's functions.
    exported: FxHashMap<program::FunctionId, String>,
    externs: FxHashMap<Symbol, FunctionId>,
    services: FxHashMap<Service, FunctionId>,
    /// The built-ins that C lacks, the check of an index, and what fills the long tables.
    checked: Vec<(Builtin, FunctionId)>,
    index: FunctionId,
    fill: Option<FunctionId>,
    warnings: &'a mut Vec<Diagnostic>,
}

pub(super) fn lower<'a>(program: &'a Program, shape: Shape<'a>, warnings: &'a mut Vec<Diagnostic>) -> Unit {
    let (unit, names, exported, externs, services) = Default::default();
    let (effects, entries, checked, index, fill) = (Vec::new(), Vec::new(), Vec::new(), FunctionId(0), None);
    let mut lowering = Lowering {
        program,
        shape,
        unit,
        names,
        effects,
        entries,
        exported,
        externs,
        services,
        checked,
        index,
        fill,
        warnings,
    };
    lowering.public_names();
    lowering.supplied();
    lowering.abbreviations();
    lowering.state();
    lowering.support();
    lowering.functions();
    prune::definitions(&mut lowering.unit);
    lowering.unit
}

impl Lowering<'_> {
    /// `pip_stuck` and each `pip_NAME` have the first choice of names.
    fn public_names(&mut self) {
        let (program, stem) = (self.program, self.shape.module.unwrap_or("dec").replace(['-', '.'], "_"));
        self.unit.prefix = format!("{stem}_");
        self.names.fresh("", "main");
        self.supply_stuck();
        if self.shape.module.is_some() {
            // A later definition hides an earlier one.
            let last: FxHashMap<Symbol, _> = program.defines.iter().map(|&it| (program[it].name, it)).collect();
            let mut defines: Vec<_> =
                program.defines.iter().copied().filter(|&it| last[&program[it].name] == it).collect();
            defines.sort_by_key(|&it| {
                !program.symbols[program[it].name].chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            });
            for function in defines {
                let own = &program.symbols[program[function].name];
                let name = self.claim(&self.unit.prefix.clone(), own, own, Some(program[function].span));
                self.exported.insert(function, name);
            }
        }
    }

    /// The name in C of what the program calls `own`. In a module, it is a warning if that is not `prefix` and `wanted`.
    fn claim(&mut self, prefix: &str, wanted: &str, own: &str, span: Option<Span>) -> String {
        let name = loop {
            let name = self.names.fresh(prefix, wanted);
            if !names::is_in_stdint(&name) {
                break name;
            }
        };
        if self.shape.module.is_some() && name.strip_prefix(prefix) != Some(wanted) {
            self.warnings.push(Diagnostic {
                span,
                ..Diagnostic::warning(Span::default(), format!("in C, `{own}` is called `{name}`"))
            });
        }
        name
    }

    fn abbreviations(&mut self) {
        let (program, prefix) = (self.program, self.unit.prefix.clone());
        for (own, of) in program.aliases.all.iter().map(|(name, of)| (&program.symbols[*name], of)) {
            self.declare_struct(of);
            let name = self.claim(&prefix, &format!("{own}_t"), own, None);
            self.unit.aliases.push((name, of.clone()));
        }
        for (own, value) in program.constants.all.iter().map(|(name, value)| (&program.symbols[*name], value)) {
            let name = self.claim(&prefix.to_uppercase(), &own.to_uppercase(), own, None);
            self.unit.constants.push((name, value.clone()));
        }
        self.unit.guard = self.names.fresh(&prefix.to_uppercase(), "H");
    }

    /// That of what is no module's interface. A program's own names are there for what is linked with it.
    fn inner_linkage(&self) -> Linkage {
        if self.shape.module.is_some() { Linkage::Static } else { Linkage::Public }
    }

    fn state(&mut self) {
        for (index, cells) in self.program.state.iter().enumerate() {
            self.declare_struct(&cells.initial.of);
            let is_listed = cells.initial.words.iter().any(|&word| word != 0) && !self.is_filled(GlobalId(index));
            self.unit.globals.push(Global {
                name: self.names.fresh("state_", &self.program.symbols[cells.name]),
                of: Declared::Data(cells.initial.of.clone(), cells.alias),
                length: cells.length.map(|length| Literal::number(length, cells.length_spelling)),
                initial: is_listed.then(|| cells.initial.clone()),
                linkage: self.inner_linkage(),
            });
        }
    }

    fn is_filled(&self, table: GlobalId) -> bool {
        let cells = &self.program.state[table.0];
        cells.length > Some(LONGEST_INITIALISER) && cells.initial.words.iter().any(|&word| word != 0)
    }

    fn declare_struct(&mut self, of: &Type) {
        if let Type::Tuple(members) = of
            && !self.unit.tags.contains_key(of)
        {
            members.iter().for_each(|member| self.declare_struct(member));
            let prefix = if self.shape.module.is_some() { &self.unit.prefix } else { "" };
            self.unit.tags.insert(of.clone(), format!("{prefix}{}", names::of_type(of)));
            self.unit.structs.push(of.clone());
        }
    }

    fn add(&mut self, function: Function, effects: Effects) -> FunctionId {
        for declared in function.locals.iter().map(|local| &local.of).chain([&function.result]) {
            if let Declared::Data(of, _) = declared {
                self.declare_struct(of);
            }
        }
        for value in function.blocks.iter().flatten().flat_map(|statement| statement.expressions()) {
            value.walk(&mut |part| self.declare_struct(&part.of));
        }
        self.unit.functions.push(function);
        self.effects.push(effects);
        FunctionId(self.effects.len() - 1)
    }
}
