//! One step: a rule, and the moves from there to the next redex.

use super::machine::{ByValue, Entry, Frame, Last, Move, Redex, Rule, Turn};
use crate::{
    engine::{continuation::Control, step::OpenCall},
    languages::rho::{
        rules::{callee, progress::Progress},
        syntax::program::{Node, Term},
        terms::judge::Half,
        values::data::{self, CHOICE, Object, STRUCT},
    },
    runtime::{
        effect::Host,
        heap::{Header, Kind, Value},
        settings::Failure,
        state::{Halt, State},
    },
};

impl ByValue {
    #[inline]
    pub(crate) fn step(&mut self, state: &mut State, host: &mut dyn Host) -> Result<Rule, Halt> {
        let Some(redex) = self.cek.redex() else { unreachable!("a phrase that is done takes no step") };
        match redex {
            Redex::Eval { node, env } => {
                let (rule, next) = self.reduce(state, node, env)?;
                self.cek.frames.begin_step();
                Ok(self.follow(state, rule, redex, next))
            }
            Redex::Call { function, argument, site, turn } => {
                let depth = self.cek.frames.len();
                let (rule, next) = self.call(state, function, argument, site, turn)?;
                self.cek.frames.begin_step();
                if data::is_failure(&state.heap, argument) {
                    self.pass_failure(state, function, argument);
                }
                if !matches!(rule, Rule::CallAlgbr | Rule::CallWrong)
                    && let Some(callee) = site.and_then(|site| callee::at(self.program(), site))
                {
                    self.cek.frames.enter_call(depth, OpenCall { callee, began: state.now() });
                }
                Ok(self.follow(state, rule, redex, next))
            }
            Redex::Operate { node, env, first, second } => {
                let (rule, next) = self.operate(state, host, node, env, [first, second])?;
                self.cek.frames.begin_step();
                match rule {
                    Rule::RedRef => self.note_escape(state, first),
                    Rule::RedAss => self.note_escape(state, second),
                    _ => {}
                }
                Ok(self.follow(state, rule, redex, next))
            }
        }
    }

    /// The structure of two values. The clean machine drops a failure, and of two keeps the one that `kept` says.
    #[inline]
    pub(super) fn structure(&mut self, state: &mut State, left: Value, right: Value, kept: Half) -> Value {
        match (data::is_failure(&state.heap, left), data::is_failure(&state.heap, right)) {
            (false, false) => data::pair(&mut state.heap, STRUCT, left, right),
            _ if state.settings.failure != Failure::Clean => self.pair(state, STRUCT, left, right),
            (true, false) => right,
            (true, true) if kept == Half::Right => right,
            (_, true) => left,
        }
    }

    /// A structure or a choice that keeps its halves, whatever they are.
    fn pair(&mut self, state: &mut State, header: Header, left: Value, right: Value) -> Value {
        self.note_escape(state, left);
        self.note_escape(state, right);
        data::pair(&mut state.heap, header, left, right)
    }

    /// `value` is kept in a cell, a global or another value.
    #[inline]
    fn note_escape(&mut self, state: &State, value: Value) {
        self.failures_escape |= data::is_failure(&state.heap, value);
    }

    /// Makes the move that `rule` has asked for, and notes the step.
    #[inline(always)]
    pub(crate) fn follow(&mut self, state: &mut State, rule: Rule, redex: Redex, next: Move) -> Rule {
        let mut rejections = Value::NONE;
        self.site_env = Value::NONE;
        match next {
            Move::Evaluate { node, env } => self.evaluate(node, env),
            Move::Apply { function, argument } => {
                let turn = match rule {
                    Rule::CallChoice => Turn::Alternative,
                    Rule::CallSeek | Rule::GuardKo => Turn::Again,
                    _ => Turn::Plain,
                };
                self.cek.control = Control::Redex(Redex::call(function, argument, turn))
            }
            Move::Accept { body, env, .. } => {
                self.accept(state);
                self.evaluate(body, env);
            }
            Move::Give(value) => self.give(state, value, state.now()),
            Move::Reject(failure) | Move::Mismatch(failure) | Move::Raise(failure) => {
                rejections = self.make_way_for(state, next);
                self.give(state, failure, state.now());
            }
        }
        self.cek.last = Some(Last { rule, redex, next, rejections, site_env: self.site_env });
        rule
    }

    /// Unwinds for a failing move as far as the failure machine does, and gives [`Last::rejections`].
    fn make_way_for(&mut self, state: &mut State, failing: Move) -> Value {
        match failing {
            Move::Reject(failure) if let Object::Failure { argument, .. } = data::decode(&state.heap, failure) => {
                let rejections = self.rejections(state, failure);
                if self.unwind(state, Some(argument)) { state.heap.cons(failure, Value::NONE) } else { rejections }
            }
            Move::Mismatch(failure) => {
                self.unwind(state, None);
                state.heap.cons(failure, Value::NONE)
            }
            _ => {
                self.unwind(state, None);
                Value::NONE
            }
        }
    }

    #[inline]
    fn note(&mut self, entry: Entry) {
        if let Some(journal) = &mut self.journal {
            journal.push(entry);
        }
    }

    /// Makes `node` the redex, or its first operand if its own rule fires later.
    #[inline]
    pub(crate) fn evaluate(&mut self, mut node: Node, env: Value) {
        loop {
            self.note(Entry::Enter { node, env, depth: self.cek.frames.len() });
            let (Term::Ref(first)
            | Term::Deref(first)
            | Term::Assign(first, _)
            | Term::If(first, ..)
            | Term::When { condition: first, .. }
            | Term::Try { body: first, .. }
            | Term::Modify(_, first)
            | Term::Equal { left: first, .. }
            | Term::Define(_, first)) = self.program()[node]
            else {
                break;
            };
            self.cek.frames.push(Frame::FirstOperand { node, env });
            node = first;
        }
        self.cek.control = Control::Redex(Redex::Eval { node, env });
    }

    /// Hands back the result of a call whose steps were fused. Under the pessimistic machine, a failure has been raised.
    pub(crate) fn give_result(&mut self, state: &mut State, result: Value) {
        if data::is_failure(&state.heap, result) {
            self.unwind(state, None);
        }
        self.give(state, result, state.steps);
    }

    /// Hands `value`, made at `step`, back through the continuation, as far as the next rule.
    #[inline]
    pub(crate) fn give(&mut self, state: &mut State, mut value: Value, step: u64) {
        let redex = loop {
            self.note(Entry::Return { value, depth: self.cek.frames.len() });
            let Some(frame) = self.cek.frames.receive(value) else { return self.cek.control = Control::Done(value) };
            match frame {
                Frame::FirstOperand { node, env } => match self.program()[node] {
                    Term::Define(name, _) => {
                        self.note_escape(state, value);
                        self.script.define(name, value, step);
                    }
                    Term::Assign(..) if state.heap.header(value).kind() != Kind::Location => {
                        break Redex::Operate { node, env, first: value, second: Value::NONE };
                    }
                    Term::App(_, second)
                    | Term::Struct(_, second)
                    | Term::Choice(_, second)
                    | Term::Assign(_, second)
                    | Term::Equal { right: second, .. } => {
                        self.cek.frames.push(Frame::SecondOperand { node, env, first: value });
                        return self.evaluate(second, env);
                    }
                    _ => break Redex::Operate { node, env, first: value, second: Value::NONE },
                },
                Frame::SecondOperand { node, env, first } => match self.program()[node] {
                    Term::App(..) => {
                        self.site_env = env;
                        break Redex::call_at(node, first, value);
                    }
                    Term::Struct(..) => {
                        value = self.structure(state, first, value, Half::Left);
                        state.heap.built_by(value, || self.program().span(node));
                    }
                    Term::Choice(..) => value = self.pair(state, CHOICE, first, value),
                    _ => break Redex::Operate { node, env, first, second: value },
                },
                Frame::LeftHalf { right, argument, progress: left_progress } => {
                    self.cek.frames.push(Frame::RightHalf {
                        left: value,
                        left_progress,
                        progress: Progress::Undecided,
                    });
                    break Redex::call(right, argument, Turn::Plain);
                }
                Frame::RightHalf { left, left_progress, progress } => {
                    value = self.structure(state, left, value, Half::of_two_failures(left_progress, progress));
                }
                Frame::FirstAlternative { rest, argument, progress: Progress::Undecided } => {
                    break Redex::call(rest, argument, Turn::Alternative);
                }
                Frame::LaterRules { deferred, argument } => break Redex::call(deferred, argument, Turn::Plain),
                Frame::Solutions { search, found, progress, is_alternative } => {
                    let ([closure, argument, _], found) =
                        (data::search(&state.heap, search), state.heap.cons(value, found));
                    self.cek.frames.push(Frame::Solutions { search, found, progress, is_alternative });
                    break Redex::call(closure, argument, Turn::Again);
                }
                Frame::FirstAlternative { .. } | Frame::Conditions { .. } => {}
            }
        };
        self.cek.control = Control::Redex(redex);
    }
}
