//! What all five strategies share: the program, its phrases in turn, and its globals.

use super::admit;
use crate::{
    engine::{
        inspect::{Origin, VariableList, VariableView},
        readings::Readings,
        registration::Reading,
        rules::Query,
        step::{Tried, Verdict},
    },
    languages::rho::{
        syntax::{
            parse,
            program::{Form, Node, Notation, Phrase, Program, RuleId, Term, UNIT},
            scope, traps,
        },
        terms::{node, setting::Setting},
        types::{self, Typing},
        values::pattern::Matcher,
    },
    runtime::{
        collector::Collector,
        heap::{CellId, Value},
        settings::{Failure, Settings, Strategy},
        state::{Halt, State},
        store::{Cell, Purpose},
    },
    text::{
        diagnostic::{Cause, Diagnostic, Parsed},
        source::Source,
        symbol::Symbol,
        tree::Tree,
    },
};
use rustc_hash::FxHashMap;
use std::{
    cell::OnceCell,
    rc::{Rc, Weak},
};

#[derive(Clone)]
pub(crate) struct Script {
    pub(crate) program: Rc<Program>,

    /// By rule.
    matchers: Rc<Vec<Matcher>>,
    /// By symbol; none where undefined.
    pub(crate) globals: Vec<Value>,
    defined_at: Vec<u64>,
    /// See [`Setting::recursive`]. Only reduction fills it.
    pub(crate) recursive: Rc<FxHashMap<Symbol, bool>>,
    /// Counts the changes to the globals and to the failure machine.
    pub(crate) version: u64,
    pub(crate) changed_at: u64,
    typing: Rc<OnceCell<Option<Typing>>>,
    readings: Rc<Readings<QueryScope, ReadQuery>>,
}

/// What the reading of a term typed at the prompt depends on.
struct QueryScope {
    /// It becomes another when a name comes from outside.
    program: Weak<Program>,
    names: Vec<String>,
    is_condition: bool,
}

impl PartialEq for QueryScope {
    fn eq(&self, other: &Self) -> bool {
        self.program.ptr_eq(&other.program) && self.names == other.names && self.is_condition == other.is_condition
    }
}

/// A program that has grown by the rule from the names in scope to such a term.
struct ReadQuery {
    program: Rc<Program>,
    matchers: Rc<Vec<Matcher>>,
    rule: RuleId,
}

/// What a phrase asks for.
pub(crate) enum Task {
    Evaluate(Node),
    /// It is done, and prints this line if any.
    Say(Option<&'static str>),
}

/// Parses a program and resolves its variables.
pub(crate) fn read(notation: Notation, reading: &mut Reading<'_>) -> Parsed<Program> {
    let mut program = Program::new(notation);
    match notation {
        Notation::Rec => parse::rec::specification(&mut program, reading)?,
        Notation::Ari | Notation::Trs => _ = parse::systems::rules(&mut program, &reading.main, &mut reading.warnings)?,
        Notation::Lambda => reading.warnings.extend(parse::lambda::file(&mut program, &reading.main)?),
        _ => reading.warnings.extend(parse::phrases(&mut program, &reading.main)?),
    }
    // REC checks these terms as it does its own.
    for term in reading.main.terms().iter().filter(|_| notation != Notation::Rec) {
        reading.warnings.extend(parse::phrases(&mut program, term)?);
    }
    resolve_from(&mut program, 0);
    reading.warnings.extend(traps::in_patterns(&program, 0));
    Ok(program)
}

pub(crate) fn resolve_from(program: &mut Program, first: usize) {
    for node in program.nodes().skip(first) {
        if program.parent(node).is_none() {
            scope::resolve(program, node);
        }
    }
    if program.notation.is_unordered() {
        parse::systems::settle_free_variables(program, first);
    }
}

impl Script {
    pub(crate) fn load(notation: Notation, reading: &mut Reading<'_>, state: &mut State) -> Parsed<Script> {
        let program = read(notation, reading)?;
        let mut script = Script {
            program: Rc::new(program),
            matchers: Rc::default(),

            globals: Vec::new(),
            defined_at: Vec::new(),
            recursive: Rc::default(),
            version: 0,
            changed_at: 0,
            typing: Rc::default(),
            readings: Rc::default(),
        };
        reading.warnings.extend(script.admit(0, state.settings.strategy)?);
        script.install(state);
        Ok(script)
    }

    /// Takes on the program's nodes from `first` on, unless the strategy cannot run them, and gives the warnings.
    fn admit(&mut self, first: usize, strategy: Strategy) -> Parsed<Vec<Diagnostic>> {
        let (program, matchers) = (Rc::make_mut(&mut self.program), Rc::make_mut(&mut self.matchers));
        matchers.extend(program.rules[matchers.len()..].iter().map(|rule| Matcher::new(program, rule.pattern)));
        admit::admit(program, matchers, first, strategy)
    }

    /// Gives the program's new names their constants and globals.
    fn install(&mut self, state: &mut State) {
        Rc::make_mut(&mut self.program).allocate_constants(&mut state.heap);
        self.make_room_for_names(state);
    }

    fn make_room_for_names(&mut self, state: &mut State) {
        state.freeze();
        self.globals.resize(self.program.symbols.len(), Value::NONE);
        self.defined_at.resize(self.program.symbols.len(), 0);
        (self.typing, self.readings) = Default::default();
    }

    #[inline]
    pub(crate) fn matcher(&self, rule: RuleId) -> &Matcher {
        &self.matchers[rule.0 as usize]
    }

    /// A copy with what `read` adds to the program, which has yet to be installed.
    fn grown<T>(
        &self,
        strategy: Strategy,
        read: impl FnOnce(&mut Program) -> Parsed<T>,
    ) -> Parsed<(Script, T, Vec<Diagnostic>)> {
        let (mut program, first) = (Program::clone(&self.program), self.program.terms.len());
        let result = read(&mut program)?;
        resolve_from(&mut program, first);
        let mut grown = Script { program: Rc::new(program), ..self.clone() };
        let warnings = grown.admit(first, strategy)?;
        Ok((grown, result, warnings))
    }

    pub(crate) fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>> {
        let first = self.program.terms.len();
        let (grown, hints, warnings) =
            self.grown(state.settings.strategy, |program| parse::phrases(program, source))?;
        *self = grown;
        self.install(state);
        Ok([hints, traps::in_patterns(&self.program, first), warnings].concat())
    }

    /// The cells that a query names, each as a location or a thunk. A fault of syntax comes before a missing cell.
    pub(crate) fn cells(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Vec<(String, Value)>> {
        let cells = state.store.named_in(source).or_else(|missing| {
            parse::term(&mut Program::clone(&self.program), source, query.condition).and(Err(missing))
        })?;
        let value = |(name, cell): (&str, CellId)| match state.store[cell].purpose {
            Purpose::Thunk(_) => (name.into(), node::thunk(&mut state.heap, cell)),
            _ => (name.into(), state.heap.location(0, cell)),
        };
        Ok(cells.into_iter().map(value).collect())
    }

    /// A copy of the script, and in it the rule from the variables `names` to the term of `source`.
    pub(crate) fn scoped(
        &self,
        state: &mut State,
        source: &Source,
        names: Vec<String>,
        query: Query,
    ) -> Parsed<(Script, RuleId)> {
        let scope = QueryScope { program: Rc::downgrade(&self.program), names, is_condition: query.condition };
        let strategy = state.settings.strategy;
        let start = |ReadQuery { program, matchers, rule }: &mut ReadQuery| {
            // The heap that held the term's own constants the last time has been given back.
            Rc::make_mut(program).reallocate_constants(&self.program, &mut state.heap);
            let mut script = Script { program: program.clone(), matchers: matchers.clone(), ..self.clone() };
            script.make_room_for_names(state);
            (script, *rule)
        };
        let read = |scope: &QueryScope| self.read_query(strategy, source, scope);
        self.readings.with((source, scope, self.program.terms.len()), read, start)
    }

    fn read_query(&self, strategy: Strategy, source: &Source, scope: &QueryScope) -> Parsed<ReadQuery> {
        let (Script { program, matchers, .. }, rule, _) = self.grown(strategy, |program| {
            let is_unbound = |name: &str| scope.names.iter().all(|bound| bound != name);
            let body = match program.notation {
                Notation::Lambda => parse::lambda::term(program, source, scope.is_condition, &is_unbound)?,
                _ => parse::term(program, source, scope.is_condition)?,
            };
            let span = program.span(body);
            let names: Vec<Symbol> = scope.names.iter().map(|name| program.symbols.intern(name)).collect();
            let parts = names.into_iter().map(Term::Global).chain([Term::Const(UNIT)]);
            let parts: Vec<Node> = parts.map(|term| program.add(term, span)).collect::<Parsed<_>>()?;
            let pattern = program.tuple(&parts)?;
            let rule = RuleId(program.rules.len() as u32);
            program.add_rule(Form::Let, pattern, body, span).map(|_| rule)
        })?;
        Ok(ReadQuery { program, matchers, rule })
    }

    pub(crate) fn task(&mut self, state: &mut State, phrase: usize) -> Task {
        let said = match self.program.phrases[phrase] {
            Phrase::Evaluate(root, _) => return Task::Evaluate(root),
            Phrase::Type(..) | Phrase::Constants(..) => return Task::Say(None),
            Phrase::ClearGlobals => {
                self.globals.fill(Value::NONE);
                "Namespace_cleaned"
            }
            Phrase::SwitchTheory if state.settings.failure == Failure::Clean => {
                state.settings.failure = Failure::Optimistic;
                "Switching_to_empty_theory"
            }
            Phrase::SwitchTheory => {
                state.settings.failure = Failure::Clean;
                "Switching_to_no-stuck_theory"
            }
        };
        self.version += 1;
        Task::Say(Some(said))
    }

    /// Whether the phrase at `root` prints nothing.
    pub(crate) fn is_silent(&self, root: Node) -> bool {
        self.program.notation == Notation::Paper && matches!(self.program[root], Term::Define(..))
    }

    #[inline]
    pub(crate) fn global(&self, name: Symbol) -> Option<Value> {
        Some(self.globals[name.0 as usize]).filter(|&value| value != Value::NONE)
    }

    /// The step that gave a global its value, if it has one.
    pub(crate) fn definition_step(&self, name: Symbol) -> Option<u64> {
        self.global(name).map(|_| self.defined_at[name.0 as usize])
    }

    pub(crate) fn define(&mut self, name: Symbol, value: Value, step: u64) {
        (self.globals[name.0 as usize], self.defined_at[name.0 as usize]) = (value, step);
        (self.version, self.changed_at) = (self.version + 1, step);
    }

    fn defined(&self) -> impl Iterator<Item = (Symbol, Value)> {
        (0..self.globals.len() as u32).map(Symbol).filter_map(|name| Some((name, self.global(name)?)))
    }

    pub(crate) fn roots(&mut self, collector: &mut Collector<'_>) {
        self.globals.iter_mut().for_each(|value| collector.keep(value));
    }

    /// The value of the global that stands at `node`.
    #[inline]
    pub(crate) fn look_up(&self, name: Symbol, node: Node) -> Result<Value, Halt> {
        self.global(name).ok_or_else(|| self.unbound(name, node))
    }

    #[cold]
    fn unbound(&self, name: Symbol, node: Node) -> Halt {
        let error = self.program.unbound(name, node, self.defined().map(|(name, _)| &self.program.symbols[name]));
        Halt::Stuck(Box::new(Diagnostic { cause: Cause::Unbound(self.program.symbols[name].into()), ..error }))
    }

    /// iRhoSW answers a stuck phrase on its line, and goes on.
    pub(crate) fn stuck_line(&self, why: &Diagnostic) -> Option<String> {
        (self.program.notation == Notation::Software).then(|| match &why.cause {
            Cause::Unbound(name) => format!("(Effect: Unbound Variable {name})"),
            _ => format!("(Effect: {})", why.message),
        })
    }

    #[inline]
    pub(crate) fn setting(&self, state: &State) -> Setting<'_> {
        let Settings { strategy, failure, edition, .. } = state.settings;
        Setting {
            program: &self.program,
            globals: &self.globals,
            recursive: &self.recursive,
            edition,
            strategy,
            failure,
        }
    }

    /// The memory that the globals take, and roughly that of the names which have come from outside.
    pub(crate) fn bytes(&self) -> usize {
        let new_names = self.program.symbols.len() - self.globals.len();
        size_of_val(&self.globals[..]) + size_of_val(&self.defined_at[..]) + 100 * new_names
    }

    pub(crate) fn typing(&self) -> Option<&Typing> {
        self.typing.get_or_init(|| types::annotate(&self.program)).as_ref()
    }

    /// Lists the globals, where `tree` reads a value back.
    pub(crate) fn list_globals<'a>(&self, list: &mut VariableList<'a, '_>, tree: impl Fn(Value) -> Tree<'a>) {
        for (name, value) in self.defined() {
            list.global(&self.program.symbols[name], || VariableView {
                value: tree(value),
                type_name: self.typing().and_then(|typing| typing.of_global(&self.program, name)),
                origin: Origin::At(self.defined_at[name.0 as usize]),
            });
        }
    }

    /// The type of what a cell holds, where the program has one.
    pub(crate) fn type_of_cell(&self, cell: &Cell) -> Option<String> {
        let Purpose::Reference { site } = cell.purpose else { return None };
        self.typing()?.of_cell(&self.program, Node(site))
    }

    /// The record of what `rule` made of an argument.
    pub(crate) fn tried(&self, rule: RuleId, verdict: Verdict) -> Tried {
        let rule = &self.program[rule];
        Tried { rule: rule.id.0, written: (rule.form == Form::Written).then(|| self.program.span(rule.node)), verdict }
    }
}
