//! The debugger's views of RSP1.

use super::program::Probe;
use crate::{
    engine::{
        continuation::Control,
        inspect::{Content, Inspect, Origin, ProgramInfo, VariableList, VariableView},
        step::{CallSite, Depths, Entered, MOST_BINDINGS, OpenCall, Record, Rewrite, StepTerms, Tried, Verdict},
        trigger::Pattern,
    },
    languages::rsp::{
        rules::machine::{Awaits, Frame, Goal, Last, Move, Operands, Redex, Rsp, Rule},
        syntax::{
            ids::{CaseId, VarId},
            objects::Type,
            program::{Case, Form, Home, Sugar, UNNAMED},
        },
        values::{
            data::{self, Shape},
            read_back::{Begun, Operand, Part, Reader, Run, Spine, type_name},
            spelling::Spelling,
        },
    },
    runtime::{
        edition::Fault,
        heap::Value,
        state::State,
        store::{Cell, Purpose},
    },
    text::{
        sentence::{Sentence, sentence},
        source::Span,
        tree::Tree,
    },
};
use std::ops::Range;

/// `why` lists this many cases.
const MOST_CASES: usize = 40;

impl From<Redex> for Begun {
    fn from(Redex { term, env, operands }: Redex) -> Begun {
        let values = match operands {
            Operands::None => [None, None],
            Operands::Field(only) | Operands::Subject(only) => [Some(only), None],
            Operands::Application { function: first, argument: second }
            | Operands::Record { field: first, rest: second }
            | Operands::Entry { key: first, value: second } => [Some(first), Some(second)],
        };
        Begun { term, env, values }
    }
}

impl From<Frame> for Begun {
    fn from(Frame { term, env, awaits }: Frame) -> Begun {
        let first = match awaits {
            Awaits::Function | Awaits::Field | Awaits::Subject | Awaits::Key => None,
            Awaits::Argument { function: first }
            | Awaits::LaterFields { field: first }
            | Awaits::Written { key: first } => Some(first),
        };
        Begun { term, env, values: [first, None] }
    }
}

impl Spine for Rsp {
    fn frame(&self, index: usize) -> Option<Begun> {
        self.cek.frames.get(index).map(|&frame| frame.into())
    }

    fn control(&self) -> Control<Begun> {
        match self.cek.control {
            Control::Redex(redex) => Control::Redex(redex.into()),
            Control::Done(value) => Control::Done(value),
            Control::Said(_) | Control::Idle => Control::Idle,
        }
    }
}

impl Rsp {
    pub(crate) fn reader<'a>(&'a self, state: &'a State) -> Reader<'a> {
        Reader {
            program: &self.loaded.program,
            run: Some(Run { loaded: &self.loaded, heap: &state.heap, spine: self, is_compact: state.is_compact }),
            spelling: Spelling::Brief,
        }
    }

    fn tree<'a>(&'a self, state: &'a State, operand: Operand) -> Tree<'a> {
        Tree::new(self.reader(state), Part::Term(operand))
    }

    fn value<'a>(&'a self, state: &'a State, value: Value) -> Tree<'a> {
        self.tree(state, Operand::Value(value))
    }

    fn argument_of_entered(&self) -> Option<Value> {
        self.cek.frames.passage().enters?;
        if let Operands::Application { argument, .. } = self.cek.last?.redex.operands { Some(argument) } else { None }
    }

    fn span(&self, state: &State, redex: Redex) -> Span {
        let program = &self.loaded.program;
        redex.case(&state.heap).map_or(program[redex.term].span, |case| program[case].span)
    }

    /// How a case's pattern fares with `argument`.
    fn trial<'a>(&'a self, state: &'a State, case: CaseId, env: Value, argument: Value) -> Sentence<'a> {
        let (code, Case { pattern, span, .. }) =
            (|term| self.tree(state, Operand::Code(term, env)), &self.loaded.program[case]);
        match self.loaded.matching(&state.heap, case, env, argument) {
            Ok(_) => sentence![code(*pattern), "  matches  ", self.value(state, argument)],
            Err((pattern, value)) => sentence![
                *span,
                "  `",
                Sentence::clash(code(pattern)),
                "` does not match `",
                Sentence::clash(self.value(state, value)),
                "`"
            ],
        }
    }

    fn premises<'a>(&'a self, state: &'a State, last: &Last) -> Vec<Sentence<'a>> {
        let program = &*self.loaded.program;
        match (last.rule, last.redex.operands) {
            (_, Operands::Application { function, argument })
                if let Shape::Closure { case, env } = data::decode(&state.heap, function) =>
            {
                vec![self.trial(state, case, env, argument)]
            }
            (Rule::EpsilonApp, _) if !last.made_null => vec!["only the pattern `null` matches `null`".into()],
            (Rule::EpsilonApp, Operands::Application { argument, .. }) => {
                let mut lines = vec!["no case is left".into()];
                if last.exhausted != Value::NONE
                    && let Shape::Closure { case, env } = data::decode(&state.heap, last.exhausted)
                    && let Form::Cases(first) = program[program[case].owner].form
                {
                    lines.extend(
                        program.cases(first).take(MOST_CASES).map(|case| self.trial(state, case, env, argument)),
                    );
                }
                lines
            }
            (Rule::AttrReadNull, _) => vec!["the attribute has no entry for this key".into()],
            _ => Vec::new(),
        }
    }
}

impl Inspect for Rsp {
    fn program(&self) -> &dyn ProgramInfo {
        &*self.loaded.program
    }

    fn record(&self, state: &State) -> Option<Record<'_>> {
        let (last, program, passage) = (self.cek.last.as_ref()?, &*self.loaded.program, self.cek.frames.passage());
        let (span, verdict) = (
            self.span(state, last.redex),
            if last.rule == Rule::RhoApp1 { Verdict::Accepts } else { Verdict::Rejects },
        );
        Some(Record {
            rule: last.rule as u8,
            span,
            entered: Some((span, None)),
            tried: last.redex.case(&state.heap).map(|case| Tried {
                rule: case.0,
                written: (program[case].sugar == Sugar::None).then_some(span),
                verdict,
            }),
            passage,
            callee: if let Form::Var(variable) = program[last.redex.term].form {
                Some(program.name(variable))
            } else {
                None
            },
            failed: last.made_null || last.met_null,
            stored: last.rule == Rule::AttrWrite,
            ..Record::default()
        })
    }

    fn step_terms<'a>(&'a self, state: &'a State) -> Option<StepTerms<'a>> {
        let (last, program) = (self.cek.last.as_ref()?, &*self.loaded.program);
        let form = program[last.redex.term].form;
        let (bound, env) = match (last.next, last.redex.case(&state.heap), form) {
            (Move::Evaluate { env, .. }, Some(case), _) => {
                ([&[program[case].alias], &program[case].variables[..]].concat(), env)
            }
            (Move::Evaluate { env, .. }, _, Form::Field { binder: Some(binder), .. }) => (vec![binder], env),
            _ => (Vec::new(), Value::NONE),
        };
        let binding = |variable| {
            Some((program.name(variable), self.value(state, self.loaded.look_up(&state.heap, variable, env)?)))
        };
        let named = bound.into_iter().take(MOST_BINDINGS).filter(|&variable| program[variable].name != UNNAMED);
        let (argument, target) = match (last.redex.operands, form) {
            (Operands::Application { argument, .. }, _) => (Some(argument), None),
            (Operands::Entry { key, value }, Form::Write { attribute, .. }) => {
                (Some(value), Some(sentence!["(", self.value(state, key), ").", &program.symbols[attribute]]))
            }
            _ => (None, None),
        };
        Some(StepTerms {
            redex: Tree::new(self.reader(state), Part::Redex(last.redex.into())),
            bindings: named.filter_map(binding).collect(),
            argument: argument.map(|argument| self.value(state, argument)),
            target,
        })
    }

    fn stores(&self, state: &State) -> u64 {
        state.counts[Rule::AttrWrite as usize]
    }

    fn explain<'a>(&'a self, state: &'a State) -> Vec<Sentence<'a>> {
        let (Some(last), Some(terms)) = (&self.cek.last, self.step_terms(state)) else { return Vec::new() };
        let mut lines = self.premises(state, last);
        lines.extend(
            state.just_read().or(state.just_wrote()).map(|cell| sentence!["the entry is ", Sentence::cell(cell)]),
        );
        lines.extend(last.met_null.then(|| "the term that it leads to holds `null`".into()));
        lines.push(Sentence::bar(Rule::NAMES[last.rule as usize]));
        lines.push(match last.next {
            Move::Give(value) => sentence![terms.redex, "  ⇒  ", self.value(state, value)],
            _ => terms.redex.into(),
        });
        lines
    }

    fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        let (Some(probe), Some(Last { redex, .. })) = (pattern.0.downcast_ref::<Probe>(), self.cek.last) else {
            return false;
        };
        redex.case(&state.heap).is_some_and(|case| self.loaded.program.is_first(case))
            && matches!(redex.operands, Operands::Application { argument, .. } if probe.fits(&state.heap, redex.term, argument))
    }

    fn depths(&self) -> Depths {
        self.cek.frames.depths()
    }

    fn open_call(&self, index: usize) -> Option<OpenCall> {
        self.cek.frames.call(index)
    }

    fn call_site(&self, index: usize) -> Option<CallSite> {
        self.cek.frames.call_site(index)
    }

    fn entered<'a>(&'a self, state: &'a State) -> Option<Entered<'a>> {
        let (Redex { term, env, .. }, program) = (self.cek.last?.redex, &self.loaded.program);
        // A function of several arguments is called once for each, and the earlier ones belong to its name.
        let function = program.called(term).filter(|&function| matches!(program[function].form, Form::App(..)));
        Some(Entered {
            function: function.map(|function| self.tree(state, Operand::Code(function, env))),
            argument: self.value(state, self.argument_of_entered()?),
        })
    }

    fn argument_to_keep(&self, _: &mut State) -> Option<Value> {
        self.argument_of_entered()
    }

    fn returned<'a>(&'a self, state: &'a State, index: usize) -> Option<Tree<'a>> {
        Some(self.value(state, self.cek.frames.result_of(index)?))
    }

    fn rewrite<'a>(&'a self, state: &'a State) -> Option<Rewrite<'a>> {
        let Last { redex, next: Move::Evaluate { term, env }, .. } = self.cek.last? else { return None };
        Some(Rewrite {
            is_in_place: self.loaded.program.called(redex.term).is_none(),
            body: self.tree(state, Operand::Code(term, env)),
        })
    }

    fn focus(&self, state: &State) -> Option<Span> {
        Some(self.span(state, self.cek.redex()?))
    }

    fn result<'a>(&'a self, state: &'a State) -> Option<Tree<'a>> {
        let (heap, truth) = (&state.heap, |holds| Tree::constant(if holds { "true" } else { "false" }));
        Some(match (self.cek.control, self.goal) {
            (Control::Done(value), Goal::NotNull) => truth(value != self.loaded.null),
            (Control::Done(both), Goal::Equal) => {
                truth(matches!(data::decode(heap, both), Shape::Field { value: left, rest, .. }
                    if matches!(data::decode(heap, rest), Shape::Field { value: right, .. } if heap.equal(left, right))))
            }
            (Control::Done(value), _) => {
                let is_brief = state.settings.edition.has(Fault::PrintsRsp1Briefly);
                let spelling = if is_brief { Spelling::Brief } else { Spelling::Input };
                Tree::new(Reader { spelling, ..self.reader(state) }, Part::Term(Operand::Value(value)))
            }
            (Control::Redex(_), _) if let Move::Give(value) = self.cek.last?.next => self.value(state, value),
            _ => return None,
        })
    }

    fn term<'a>(&'a self, state: &'a State, hidden: usize) -> Tree<'a> {
        self.tree(state, Operand::From(hidden))
    }

    fn frames<'a>(&'a self, state: &'a State, range: Range<usize>) -> Vec<(Tree<'a>, Option<Span>)> {
        let frame = |frame: Frame| {
            (Tree::new(self.reader(state), Part::Frame(frame.into())), Some(self.loaded.program[frame.term].span))
        };
        self.cek.frames.inside_out(range).map(|index| frame(self.cek.frames[index])).collect()
    }

    fn variables<'a>(&'a self, state: &'a State, frame: usize, list: &mut VariableList<'a, '_>) {
        let ((scope, env), loaded, program) = (self.scope(frame), &self.loaded, &*self.loaded.program);
        let view = |variable: VarId| {
            let value = Operand::Value(loaded.look_up(&state.heap, variable, env).unwrap_or(loaded.null));
            let (value, step) = match program[variable].home {
                Home::Rec { body, .. } => (Operand::Code(body, Value::NONE), 0),
                Home::Local { level, .. } => (value, state.heap.wide(data::up_to(&state.heap, env, level))),
                _ => (value, loaded.globals.get(&variable).map_or(0, |&(_, step)| step)),
            };
            let stated = program[variable].of.as_ref().map(|of| type_name(program, of));
            VariableView { value: self.tree(state, value), type_name: stated, origin: Origin::At(step) }
        };
        let has_value =
            |variable: &VarId| program[*variable].home != Home::Global || loaded.globals.contains_key(variable);
        let mut globals: Vec<VarId> = program.globals.values().copied().filter(has_value).collect();
        globals.sort_unstable_by_key(|variable| variable.0);
        let locals = std::iter::successors(scope, |&variable| program[variable].outer);
        for variable in locals.chain(globals).filter(|&variable| program[variable].name != UNNAMED) {
            match program[variable].home {
                Home::Local { .. } => list.local(program.name(variable), || view(variable)),
                _ => list.global(program.name(variable), || view(variable)),
            }
        }
    }

    fn table(&self, cell: &Cell) -> Option<&str> {
        if let Purpose::Attribute { name, .. } = cell.purpose { Some(&self.loaded.program.symbols[name]) } else { None }
    }

    fn content<'a>(&'a self, state: &'a State, cell: &Cell) -> Content<'a> {
        let Purpose::Attribute { name, key } = cell.purpose else { unreachable!("RSP1 has no other cells") };
        let program = &*self.loaded.program;
        Content {
            name: Some(program.symbols[name].into()),
            key: Some(Tree::new(self.reader(state), Part::Key(key))),
            value: self.value(state, cell.value),
            type_name: if let Some(Type::Pi(_, _, parts)) = program.signature.get(&name) {
                Some(type_name(program, &parts[1]))
            } else {
                None
            },
        }
    }
}
