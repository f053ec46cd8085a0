//! Reads the stack back as the configuration that the specification would write.

use crate::{
    engine::printed::Printed,
    languages::dec::{
        Cursor, Dec, Last,
        rules::code::{Code, Op},
        syntax::program::{Atom, Callee, Cells, ExprId, Form, FunctionId, Literal, Program, Type, Variable},
    },
    runtime::{effect::Datum, state::State},
    text::{
        marked::Text,
        pieces::{Piece, Pieces, render},
    },
};

/// One congruence rule around the redex.
#[derive(Clone, Copy)]
pub(crate) enum Context {
    /// `expr` with a step in its part `child`, in the call at `base`.
    Around { expr: ExprId, child: ExprId, base: usize },
    /// The `bindMS` that a call has become.
    Call { function: FunctionId, base: usize },
    /// The definition with this index.
    Define(usize),
}

#[derive(Clone, Copy)]
pub(crate) enum Item {
    /// An expression that has not started, and whether it is an operand.
    Code(ExprId, bool),
    /// The context with this index, with all inside it; past the last, the redex.
    From(usize),
    Alone(Context),
    Redex,
}

/// The names of one call, innermost first.
#[derive(Default)]
pub(crate) struct Scope<'a> {
    pub(crate) base: usize,
    pub(crate) variables: Vec<&'a Variable>,
    pub(crate) functions: Vec<Callee>,
}

/// The machine as it is, or as it was before its last step.
pub(crate) struct View<'a> {
    pub(crate) program: &'a Program,
    code: &'a Code,
    state: &'a State,
    machine: &'a Dec,
    before: Option<&'a Last>,
    pub(crate) at: Cursor,
}

type Out<'a, 'o> = &'o mut Pieces<'a, Item>;

impl Dec {
    pub(crate) fn view<'a>(&'a self, state: &'a State) -> View<'a> {
        View { program: &self.loaded.program, code: &self.loaded.code, state, machine: self, before: None, at: self.at }
    }

    pub(crate) fn view_before<'a>(&'a self, state: &'a State, last: &'a Last) -> View<'a> {
        View { before: Some(last), at: last.at, ..self.view(state) }
    }
}

fn listed(entries: Vec<String>) -> String {
    if entries.is_empty() { "∅".into() } else { format!("[{}]", entries.join(", ")) }
}

impl<'a> View<'a> {
    pub(crate) fn word(&self, index: usize) -> u64 {
        match self.before {
            Some(last) if index >= last.from => last.words[index - last.from],
            _ => self.machine.stack[index],
        }
    }

    pub(crate) fn value(&self, of: &Type, index: usize) -> Datum {
        of.read(&mut (index..).map(|index| self.word(index)))
    }

    pub(crate) fn op(&self) -> Op {
        self.code.ops[self.at.pc]
    }

    pub(crate) fn redex(&self) -> ExprId {
        self.code.sites[self.at.pc].expr
    }

    /// The contexts around the redex, from the inside out.
    pub(crate) fn contexts(&self) -> impl Iterator<Item = Context> {
        let calls = &self.machine.calls;
        let (count, innermost) =
            self.before.map_or((calls.len(), calls.last().copied()), |last| (last.calls, last.innermost_call));
        let mut applies = innermost.into_iter().chain(calls[..count.saturating_sub(1)].iter().rev().copied());
        let (mut child, mut base) = (self.redex(), self.at.base);
        let (defines, mut running) = match self.op() {
            Op::Define { remaining } => (remaining as usize, false),
            Op::Halt => (0, false),
            _ => (self.machine.phrase.map_or(0, |phrase| phrase.defines), true),
        };
        let inside = std::iter::from_fn(move || {
            while running {
                let place = self.program[child].place;
                match (place.parent, place.owner) {
                    (Some(expr), _) => {
                        let (part, is_gone) =
                            (std::mem::replace(&mut child, expr), self.program[expr].place.depth == place.depth);
                        if !is_gone {
                            return Some(Context::Around { expr, child: part, base });
                        }
                    }
                    (None, Some(function)) => {
                        let (context, apply) = (Context::Call { function, base }, applies.next()? as usize);
                        child = self.code.sites[apply].expr;
                        base -= self.program[child].place.height as usize;
                        return Some(context);
                    }
                    (None, None) => running = false,
                }
            }
            None
        });
        // The redex of a call's last step is the call's own `bindMS`.
        inside
            .skip(usize::from(matches!(self.op(), Op::BindMsCall { .. })))
            .chain((0..defines).rev().map(Context::Define))
    }

    /// The variables and local functions in a frame; 0 is the control.
    pub(crate) fn scope(&self, frame: usize) -> Scope<'a> {
        let mut scope = Scope::default();
        if self.machine.phrase.is_none() {
            return scope;
        }
        let (redex, base) = (&self.program[self.redex()], self.at.base);
        // A `bindMS` that is the redex still binds.
        let own = match (self.op(), redex.place.owner) {
            (Op::BindMs { .. }, _) => {
                redex.form.children().pop().map(|child| Context::Around { expr: self.redex(), child, base })
            }
            (Op::BindMsCall { .. }, Some(function)) => Some(Context::Call { function, base }),
            _ => None,
        };
        let fixed = |&function: &FunctionId| Callee { function, fuel: Some(self.program[function].fuel) };
        for context in own.filter(|_| frame == 0).into_iter().chain(self.contexts().skip(frame.saturating_sub(1))) {
            match context {
                Context::Around { expr, child, base } => {
                    scope.base = base;
                    match &self.program[expr].form {
                        Form::BindS(variable, _, body) if *body == child => scope.variables.push(variable),
                        Form::BindMs { values, functions, .. } => {
                            scope.variables.extend(values.iter().map(|(variable, _)| variable));
                            scope.functions.extend(functions.iter().map(fixed));
                        }
                        _ => {}
                    }
                }
                Context::Call { function, base } => {
                    scope.base = base;
                    scope.variables.extend(&self.program[function].parameters);
                    scope
                        .functions
                        .extend(self.word(base).checked_sub(1).map(|fuel| Callee { function, fuel: Some(fuel) }));
                    scope.functions.extend(self.program[function].locals.iter().map(fixed));
                    break;
                }
                Context::Define(_) => break,
            }
        }
        scope
    }

    pub(crate) fn function(&self, function: FunctionId, fuel: u64) -> String {
        format!("‹{} fuel {fuel}›", &self.program.symbols[self.program[function].name])
    }

    fn functions(&self, own: Option<(FunctionId, u64)>, others: &[FunctionId]) -> String {
        let all =
            own.into_iter().chain(others.iter().take(100).map(|&function| (function, self.program[function].fuel)));
        listed(all.map(|(function, fuel)| self.function(function, fuel)).collect())
    }

    fn values<'v>(&self, variables: impl IntoIterator<Item = &'v Variable>, base: usize) -> String {
        let binding = |it: &Variable| {
            format!("{} ↦ {}", &self.program.symbols[it.name], self.value(&it.of, base + it.slot as usize))
        };
        listed(variables.into_iter().take(100).map(binding).collect())
    }

    pub(crate) fn cells(&self, cells: &Cells, most: u64) -> String {
        let (store, of) = (&self.state.store, &cells.initial.of);
        let entry = |index| {
            Literal {
                of: of.clone(),
                word: self.state.heap.wide(store[store.order()[(cells.first + index) as usize]].value),
            }
            .datum()
            .to_string()
        };
        let Some(length) = cells.length else { return entry(0) };
        let entries: Vec<String> =
            (0..length.min(most)).map(entry).chain((length > most).then(|| "…".into())).collect();
        format!("[{}]", entries.join(", "))
    }

    /// The state `w`.
    pub(crate) fn world(&self) -> String {
        let entries = self
            .program
            .state
            .iter()
            .take(12)
            .map(|cells| format!("{} = {}", &self.program.symbols[cells.name], self.cells(cells, 8)));
        format!(
            "{{{}}}",
            entries.chain((self.program.state.len() > 12).then(|| "…".into())).collect::<Vec<_>>().join(", ")
        )
    }

    /// A `return` or a `modify` whose first `done` atoms lie on the stack from `at` on.
    fn atoms(&self, form: &Form, done: usize, mut at: usize) -> String {
        let (head, atoms) = match form {
            Form::Return { tag, atom } => (format!("return {tag}"), std::slice::from_ref(atom)),
            Form::Modify { name, atoms, .. } => (format!("modify {}", &self.program.symbols[*name]), &atoms[..]),
            _ => return String::new(),
        };
        let shown = atoms.iter().enumerate().take(100).map(|(index, atom)| match atom {
            Atom::Value(literal, _) => {
                at += 1;
                format!("QV {}", literal.datum())
            }
            Atom::Var(variable) if index < done => {
                at += variable.of.width() as usize;
                format!("QV {}", self.value(&variable.of, at - variable.of.width() as usize))
            }
            Atom::Var(variable) => format!("Var {}", &self.program.symbols[variable.name]),
        });
        format!("{head} ({})", shown.collect::<Vec<_>>().join(", "))
    }

    /// Writes `id`, which has started if there is a `base`. `hole` writes the part `child`; parts before it are
    /// values, and with no `child` all that the rule needs are.
    fn form(
        &self,
        out: Out<'a, '_>,
        id: ExprId,
        base: Option<usize>,
        child: Option<ExprId>,
        hole: &dyn Fn(Out<'a, '_>),
    ) {
        let (program, expr) = (self.program, &self.program[id]);
        let operand = |out: Out<'a, '_>, part: ExprId, is_value: bool| match base.filter(|_| is_value) {
            _ if Some(part) == child => {
                hole(out.word(" ("));
                out.word(")");
            }
            Some(base) => {
                _ = out.word(format!(
                    " (val {})",
                    self.value(&program[part].of, base + program[part].place.height as usize)
                ))
            }
            None => _ = out.word(" ").part(Item::Code(part, true)),
        };
        let ends_body = base.is_some() && child.is_none() && matches!(self.op(), Op::BindMs { .. });
        match (&expr.form, base) {
            (Form::Val(literal), _) => _ = out.word(format!("val {}", literal.datum())),
            (Form::Return { .. } | Form::Modify { .. }, _) => {
                let done = base.map_or(0, |_| self.code.sites[self.at.pc].atoms as usize);
                out.word(self.atoms(&expr.form, done, base.unwrap_or(0) + expr.place.height as usize));
            }
            (Form::BindS(variable, _, body), Some(base)) if ends_body || child == Some(*body) => {
                operand(out.word(format!("bindMS ∅ {}", self.values([variable], base))), *body, true);
            }
            (Form::BindMs { values, functions, body }, _) => {
                let values = values
                    .iter()
                    .take(100)
                    .map(|(it, literal)| format!("{} ↦ {}", &program.symbols[it.name], literal.datum()));
                operand(
                    out.word(format!("bindMS {} {}", self.functions(None, functions), listed(values.collect()))),
                    *body,
                    true,
                );
            }
            (Form::Apply { name, callee, arguments }, _) => {
                let is_found = child.is_some() || matches!(self.op(), Op::Apply { .. });
                let base = base.filter(|_| is_found);
                out.word(match base.zip(*callee) {
                    Some((base, callee)) => format!(
                        "apply (QF {}) (PS",
                        self.function(callee.function, self.word(base + expr.place.height as usize))
                    ),
                    None => format!("apply (FVar {}) (PS", &program.symbols[*name]),
                });
                let done = arguments.iter().position(|&argument| Some(argument) == child).unwrap_or(arguments.len());
                arguments
                    .iter()
                    .enumerate()
                    .for_each(|(index, &argument)| operand(out, argument, is_found && index < done));
                out.word(")");
            }
            (form, _) => {
                out.word(match form {
                    Form::BindS(variable, ..) => format!("bindS {}", &program.symbols[variable.name]),
                    Form::BindN(..) => "bindN".into(),
                    _ => "ifThenElse".into(),
                });
                form.children().into_iter().enumerate().for_each(|(index, part)| operand(out, part, index == 0));
            }
        }
    }

    fn context(&self, out: Out<'a, '_>, context: Context, hole: &dyn Fn(Out<'a, '_>)) {
        let head = match context {
            Context::Around { expr, child, base } => return self.form(out, expr, Some(base), Some(child), hole),
            Context::Call { function, base } => {
                let own = self.word(base).checked_sub(1).map(|fuel| (function, fuel));
                format!(
                    "bindMS {} {} (",
                    self.functions(own, &self.program[function].locals),
                    self.values(&self.program[function].parameters, base)
                )
            }
            Context::Define(index) => {
                let function = self.program.defines[index];
                format!("define {} (", self.function(function, self.program[function].fuel))
            }
        };
        hole(out.word(head));
        out.word(")");
    }

    /// The value of the expression that has just ended.
    pub(crate) fn result(&self) -> Datum {
        let expr = &self.program[self.redex()];
        self.value(&expr.of, self.at.base + expr.place.height as usize)
    }

    fn write_redex(&self, out: Out<'a, '_>) {
        let finished = |out: Out<'a, '_>| _ = out.word(format!("prog (val {})", self.result()));
        match (self.op(), self.program[self.redex()].place.owner) {
            (Op::BindMsCall { .. }, Some(function)) => {
                self.context(out, Context::Call { function, base: self.at.base }, &|out| {
                    _ = out.word(format!("val {}", self.result()))
                });
            }
            (Op::Define { remaining }, _) => self.context(out, Context::Define(remaining as usize), &finished),
            (Op::Halt, _) => finished(out),
            _ => self.form(out, self.redex(), Some(self.at.base), None, &|_| ()),
        }
    }

    /// Prints an item. `contexts` are those shown around the redex, from the outside in.
    pub(crate) fn print(&self, root: Item, contexts: &[Context], width: usize) -> Text {
        let root = if matches!(root, Item::From(_)) { Piece::Path(root) } else { Piece::Part(root) };
        let is_running = !matches!(self.op(), Op::Define { .. } | Op::Halt);
        // `prog` stands between the definitions and the expression, if the outermost context is shown.
        let prog_at = contexts.iter().take_while(|context| matches!(context, Context::Define(_))).count();
        let shows_prog = is_running && (prog_at > 0 || contexts.len() == Printed::depth(self.machine));
        render(root, width, |item, out| match item {
            Item::Code(id, true) => _ = out.word("(").part(Item::Code(id, false)).word(")"),
            Item::Code(id, false) => self.form(out, id, None, None, &|_| ()),
            Item::Alone(context) => self.context(out, context, &|out| _ = out.word("□")),
            Item::Redex => self.write_redex(out),
            Item::From(index) => {
                let (open, close) = if shows_prog && index == prog_at { ("prog (", ")") } else { ("", "") };
                out.word(open);
                match contexts.get(index) {
                    Some(&context) => {
                        self.context(out, context, &|out| _ = out.push(Piece::Path(Item::From(index + 1))))
                    }
                    None if matches!(self.op(), Op::Halt) => self.write_redex(out),
                    None => _ = out.redex(|out| _ = out.part(Item::Redex)),
                }
                out.word(close);
            }
        })
    }
}
