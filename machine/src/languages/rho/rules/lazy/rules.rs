//! `name`, which is Figure 2 with the exceptions of Figure 3, and `need`, which makes each argument a thunk.

use super::machine::{Fired, Frame, Lazy, Move};
use crate::{
    engine::step::Verdict,
    languages::rho::{
        rules::{progress::Progress, rewriter::Rewriter},
        syntax::program::Node,
        terms::{
            build::Builder,
            matching::Match,
            node::{self, DATA, Op, Terms, Top},
            read_back::{NamedTerms, TermPart},
            rule::Rule,
        },
        values::modify::{self, Join},
    },
    runtime::{
        effect::Host,
        heap::{Kind, Value},
        settings::Strategy,
        state::{Halt, State},
        store::{Purpose, Thunk},
    },
    text::symbol::Symbol,
};
use smallvec::SmallVec;

impl Rewriter<Lazy> {
    /// Builds a term that comes from where `model` does.
    pub(crate) fn like<'a>(&'a self, state: &'a mut State, model: Value) -> Builder<'a> {
        self.script.setting(state).like(&mut state.heap, model)
    }

    /// By need, an argument that has something to evaluate becomes a thunk.
    #[inline(always)]
    pub(crate) fn needs_thunk(&self, state: &State, term: Value) -> bool {
        state.settings.strategy == Strategy::Need
            && !state.heap.has(term, DATA)
            && state.heap.header(term).kind() != Kind::Location
    }

    #[inline]
    pub(crate) fn suspend(&self, state: &mut State, term: Value) -> Value {
        if !self.needs_thunk(state, term) {
            return term;
        }
        let cell = state.allocate(term, Purpose::Thunk(Thunk::Suspended), self.cek.frames.len());
        node::thunk(&mut state.heap, cell)
    }

    /// The rule for a term that has no operand to evaluate first.
    #[inline]
    pub(crate) fn reduce(&mut self, state: &mut State, term: Value) -> Result<Fired, Halt> {
        match state.heap.top(term) {
            Top::Thunk(_) => self.demand(state, term, None),
            Top::Constraint { pattern, argument, body } => self.red_sigma(state, term, pattern, argument, body),
            Top::Global(name) => {
                let definition = self.script.look_up(name, state.heap.site(term).unwrap_or(Node(0)))?;
                Ok(Fired::new(Rule::Unfold, term, Move::Evaluate(definition)))
            }
            _ => Ok(Fired::new(Rule::Val, term, Move::Give(self.red_val(state, term)))),
        }
    }

    /// Red-Val. By need, the parts of a constructor or a structure become thunks, so that they are shared.
    fn red_val(&mut self, state: &mut State, value: Value) -> Value {
        if state.settings.strategy != Strategy::Need || state.heap.has(value, DATA) {
            return value;
        }
        if let Top::Struct { left, right } | Top::Choice { first: left, rest: right } = state.heap.top(value) {
            let halves = [left, right].map(|half| self.suspend(state, half));
            return self.script.setting(state).with_parts(&mut state.heap, value, &halves);
        }
        let (mut head, mut applications) = (value, SmallVec::<[_; 4]>::new());
        while let Top::App { function, argument } = state.heap.top(head) {
            applications.push((head, argument));
            head = function;
        }
        let shared = applications.into_iter().rev().fold(head, |function, (application, argument)| {
            let argument = self.suspend(state, argument);
            self.like(state, application).app(function, argument)
        });
        state.heap.inherit_birth(value, shared)
    }

    /// A thunk is forced the first time, and its value shared after that. If a term's pattern asks for it, that term
    /// is tried again afterwards.
    fn demand(&mut self, state: &mut State, thunk: Value, asking: Option<Value>) -> Result<Fired, Halt> {
        let cell = state.heap.cell(thunk);
        let purpose = state.store[cell].purpose;
        if purpose == Purpose::Thunk(Thunk::BeingForced) {
            return Err(Halt::stuck(self.span_of(state, state.store[cell].value), "this term needs its own value"));
        }
        if let Some(term) = asking {
            self.cek.frames.push(Frame::Needed { term });
        }
        if purpose == Purpose::Thunk(Thunk::Forced) {
            return Ok(Fired::new(Rule::Share, thunk, Move::Give(state.read(cell))));
        }
        state.store[cell].purpose = Purpose::Thunk(Thunk::BeingForced);
        self.cek.frames.push(Frame::Forced { thunk });
        Ok(Fired::new(Rule::Force, thunk, Move::Evaluate(state.read(cell))))
    }

    pub(crate) fn update(&mut self, state: &mut State, thunk: Value, value: Value) -> Fired {
        let cell = state.heap.cell(thunk);
        state.write(cell, value);
        state.store[cell].purpose = Purpose::Thunk(Thunk::Forced);
        Fired::new(Rule::Update, thunk, Move::Give(value))
    }

    /// Red-σ₁: σ(body), if the pattern matches. Red-σ₂: a failure, if it does not.
    fn red_sigma(
        &mut self,
        state: &mut State,
        written: Value,
        pattern: Value,
        unshared: Value,
        body: Value,
    ) -> Result<Fired, Halt> {
        let (setting, argument) = (self.script.setting(state), self.suspend(state, unshared));
        let constraint =
            if argument == unshared { written } else { self.like(state, written).constraint(pattern, argument, body) };
        let failure = |state: &mut State| setting.like(&mut state.heap, constraint).failed(pattern, argument, body);
        let depth = self.cek.frames.len();
        let mut comparisons = self.order.take_comparisons(depth);
        match setting.resume(&state.heap, Some(&state.store), pattern, argument, &mut comparisons) {
            Match::Needs(thunk) => {
                if !comparisons.is_empty() {
                    self.order.comparisons.push((depth, comparisons));
                }
                self.demand(state, thunk, Some(constraint))
            }
            Match::Clash(failed, _) | Match::Clash(_, failed) if setting.is_forced_failure(&state.heap, failed) => {
                Ok(Fired::new(Rule::Raise, constraint, Move::Give(failed)))
            }
            Match::Clash(one, other) => {
                self.order.note_rejection(setting.strategy, &state.heap, [one, other]);
                Ok(Fired::new(Rule::Sigma2, written, Move::Give(failure(state))).deciding(constraint, Verdict::Rejects))
            }
            Match::Solved(bindings) => {
                let fired = Fired::new(
                    Rule::Sigma1,
                    constraint,
                    Move::Evaluate(setting.instance(&mut state.heap, constraint, &bindings)),
                );
                if !setting.is_guarded(&state.heap, constraint) {
                    return Ok(fired.deciding(constraint, Verdict::Accepts));
                }
                let failure = failure(state);
                self.cek.frames.push(Frame::Conditions { failure });
                Ok(fired.deciding(constraint, Verdict::Matches))
            }
        }
    }

    /// The rule for a term whose operands have their values.
    #[inline]
    pub(crate) fn operate(&mut self, state: &mut State, host: &mut dyn Host, term: Value) -> Result<Fired, Halt> {
        let setting = self.script.setting(state);
        let (rule, next) = match state.heap.top(term) {
            Top::App { function, argument } => self.apply(state, term, function, argument)?,
            Top::Try { body, caught, handler } => return self.red_exc(state, term, body, [caught, handler]),
            Top::When { condition, then, is_last } => return Ok(self.guard(term, condition, then, is_last)),
            Top::If { condition, yes, .. } if condition == setting.program.truth(true) => {
                (Rule::If, Move::Evaluate(yes))
            }
            Top::If { condition, no, .. } if condition == setting.program.truth(false) => {
                (Rule::If, Move::Evaluate(no))
            }
            Top::If { condition, yes, .. } => {
                let failure = setting.failed_if(&mut state.heap, term, condition, yes);
                return Ok(Fired::new(Rule::If, term, Move::Give(failure)).deciding(failure, Verdict::Rejects));
            }
            Top::Ref { content } => {
                let site = state.heap.site(term).map_or(0, |site| site.0);
                let cell = state.allocate(content, Purpose::Reference { site }, self.cek.frames.len());
                (Rule::Ref, Move::Give(state.heap.location(0, cell)))
            }
            Top::Deref { location } if let Top::Location(cell) = state.heap.top(location) => {
                (Rule::Deref, Move::Give(state.read(cell)))
            }
            // `!A` is `(ref X -> X) A`.
            Top::Deref { location } => {
                let content = node::variable(&mut state.heap, 0, 0);
                let pattern = self.like(state, term).reference(content);
                let failure = self.like(state, term).failed(pattern, location, content);
                return Ok(Fired::new(Rule::Deref, term, Move::Give(failure)).deciding(failure, Verdict::Rejects));
            }
            Top::Assign { location, value } if let Top::Location(cell) = state.heap.top(location) => {
                state.write(cell, value);
                (Rule::Assign, Move::Give(value))
            }
            Top::Assign { .. } => {
                return Err(Halt::stuck(self.span_of(state, term), "cannot assign to a term that is not a location"));
            }
            Top::Modify { name, argument } => (Rule::Modify, self.modify(state, host, term, name, argument)?),
            Top::Equal { left, right, negated } => {
                (Rule::Equal, Move::Give(setting.program.truth(state.heap.equal(left, right) != negated)))
            }
            _ => unreachable!("no other term has operands"),
        };
        Ok(Fired::new(rule, term, next))
    }

    fn modify(
        &mut self,
        state: &mut State,
        host: &mut dyn Host,
        term: Value,
        name: Symbol,
        argument: Value,
    ) -> Result<Move, Halt> {
        let terms = NamedTerms::new(self.script.setting(state), state);
        let argument = modify::datum(&terms, TermPart::closed(argument), state.settings.edition);
        let operation = (name, self.span_of(state, term));
        let received = modify::perform(&mut self.script.program, state, host, operation, argument)?;
        let setting = self.script.setting(state);
        Ok(Move::Give(received.build(setting.program, state, |State { heap, .. }, join, left, right| match join {
            Join::Application => setting.like(heap, term).app(left, right),
            Join::Structure => setting.like(heap, term).structure(left, right),
        })))
    }

    fn apply(
        &mut self,
        state: &mut State,
        application: Value,
        function: Value,
        argument: Value,
    ) -> Result<(Rule, Move), Halt> {
        let top = state.heap.top(function);
        match top {
            Top::Location(_) => {
                return Err(Halt::stuck(
                    self.span_of(state, application),
                    "a location cannot be applied: read it with `!` first",
                ));
            }
            // Red-ρ₂
            Top::Failed { .. } => return Ok((Rule::Rho2, Move::Give(function))),
            _ => {}
        }
        let (setting, argument) = (self.script.setting(state), self.suspend(state, argument));
        let mut applied = |function| setting.like(&mut state.heap, application).app(function, argument);
        let progress = Progress::Undecided;
        Ok(match top {
            // Red-ρ₁
            Top::Rule { pattern, body } => {
                (Rule::Rho1, Move::Evaluate(self.like(state, function).constraint(pattern, argument, body)))
            }
            // Red-δ
            Top::Struct { left, right } => {
                self.cek.frames.push(Frame::LeftHalf { right: applied(right), progress });
                (Rule::LazyDelta, Move::Apply(applied(left)))
            }
            Top::Choice { first, rest } => {
                self.cek.frames.push(Frame::FirstAlternative { rest: applied(rest), progress });
                (Rule::Choice, Move::Apply(applied(first)))
            }
            _ => (Rule::Algbr, Move::Give(applied(function))),
        })
    }

    /// One condition of a rule: the rule accepts after its last, and rejects at the first that is not `true`.
    fn guard(&mut self, when: Value, condition: Value, then: Value, is_last: bool) -> Fired {
        let (holds, going_on) =
            (condition == self.script.program.truth(true), Fired::new(Rule::GuardOk, when, Move::Evaluate(then)));
        if holds && !is_last {
            return going_on;
        }
        let Some(Frame::Conditions { failure }) = self.cek.frames.pop() else { unreachable!("Red-sigma1 pushed it") };
        if holds {
            going_on.deciding(failure, Verdict::Holds)
        } else {
            Fired::new(Rule::GuardKo, when, Move::Give(failure)).deciding(failure, Verdict::Rejects)
        }
    }

    /// Red-Exc₁ runs the handler of the failure that it names; Red-Exc₂ passes any other result on.
    fn red_exc(
        &mut self,
        state: &mut State,
        attempt: Value,
        body: Value,
        [caught, handler]: [Value; 2],
    ) -> Result<Fired, Halt> {
        let (setting, heap) = (self.script.setting(state), &mut state.heap);
        match heap.is(body, Op::Failed).then(|| setting.catches(heap, Some(&state.store), body, [caught, handler])) {
            Some(Match::Solved(bindings)) => {
                let handling = heap.binder(handler).body;
                Ok(Fired::new(Rule::Catch, attempt, Move::Evaluate(setting.substitute(heap, handling, &bindings))))
            }
            Some(Match::Needs(thunk)) => self.demand(state, thunk, Some(attempt)),
            Some(Match::Clash(failed, _) | Match::Clash(_, failed)) if setting.is_forced_failure(heap, failed) => {
                Ok(Fired::new(Rule::Raise, attempt, Move::Give(failed)))
            }
            Some(Match::Clash(..)) | None => Ok(Fired::new(Rule::Pass, attempt, Move::Give(body))),
        }
    }
}
