//! `name`, which is Figure 2 with the exceptions of Figure 3, and `need`, which makes each argument a thunk.

use crate::{
    languages::rho::{
        rules::{
            reduction::rules,
            rewriter::{Control, Frame, Last, Rewriter, Rule, Wait},
        },
        syntax::program::Node,
        terms::{
            matching::{Match, is_forced},
            node::{DATA, Op, SOLID, Setting, THUNK, Terms, Top, variable},
            read_back::Part,
            substitute::Bound,
        },
        values::modify,
    },
    runtime::{
        effect::Host,
        heap::{Heap, Value},
        settings::{Failure, Strategy},
        state::{Halt, State, push},
        store::{Purpose, Thunk},
    },
};

/// What happens between two steps.
enum Move {
    Evaluate(Value),
    /// Evaluate, and then every part of the value.
    Whole(Value),
    Give(Value),
}

/// A step: its rule, what follows it, and whether a whole rule set has failed.
type Stepped = Result<(Rule, Move), Halt>;

fn is_value(heap: &Heap, term: Value) -> bool {
    heap.has(term, SOLID) || matches!(heap.top(term), Top::Location | Top::Node(Op::Struct | Op::Failed))
}

impl Rewriter {
    fn wait(&mut self, wait: Wait, term: Value) {
        push(&mut self.frames, Frame { term, binders: Value::NONE, wait, flag: false });
    }

    fn make(&self, state: &mut State, op: Op, model: Value, parts: &[Value]) -> Value {
        self.setting(state).remake(&mut state.heap, op, model, parts)
    }

    fn with_part(&self, state: &mut State, term: Value, index: u8, part: Value) -> Value {
        self.setting(state).with_part(&mut state.heap, term, usize::from(index), part)
    }

    pub(crate) fn start_lazily(&mut self, state: &mut State, term: Value) {
        if state.settings.strategy == Strategy::Need {
            self.wait(Wait::Whole, Value::NONE);
        }
        self.settle(state, Move::Evaluate(term));
    }

    pub(crate) fn evaluate(&mut self, state: &mut State, host: &mut dyn Host) -> Result<Last, Halt> {
        let (mut last, control) = (
            Last {
                rule: Rule::Val,
                redex: Value::NONE,
                result: Value::NONE,
                binders: Value::NONE,
                fired: [Value::NONE; 2],
                failed: false,
            },
            self.control,
        );
        let (rule, next) = match (control, self.frames.last().copied()) {
            (Control::Term(term), _) => {
                last.redex = term;
                self.reduce(state, term, &mut last)?
            }
            (Control::Return(value), Some(frame)) => {
                self.frames.pop();
                last.redex = match frame.wait {
                    Wait::Part(index) | Wait::WholePart(index) => self.with_part(state, frame.term, index, value),
                    _ => frame.term,
                };
                let stepped = if frame.wait == Wait::Update {
                    Ok(self.update(state, frame.term, value))
                } else {
                    self.finish(state, host, &mut last)
                };
                stepped.inspect_err(|_| self.frames.push(frame))?
            }
            _ => unreachable!("a phrase that is done takes no step"),
        };
        let (Move::Evaluate(result) | Move::Whole(result) | Move::Give(result)) = next;
        self.settle(state, next);
        Ok(Last { rule, result, ..last })
    }

    /// By need, an argument that has something to evaluate becomes a thunk.
    fn suspend(&self, state: &mut State, term: Value) -> Value {
        if state.settings.strategy != Strategy::Need
            || state.heap.has(term, DATA)
            || matches!(state.heap.top(term), Top::Thunk | Top::Location)
        {
            return term;
        }
        let cell = state.allocate(term, Purpose::Thunk(Thunk::Suspended), self.frames.len());
        state.heap.location(THUNK, cell)
    }

    fn reduce(&mut self, state: &mut State, term: Value, last: &mut Last) -> Stepped {
        match state.heap.top(term) {
            Top::Thunk => self.demand(state, term),
            Top::Node(Op::Delay) => self.red_sigma(state, term, last),
            Top::Node(Op::Global) => {
                let (name, site) = (state.heap.name(term), state.heap.site(term).unwrap_or(Node(0)));
                let definition = self.script.look_up(name, site)?;
                Ok((Rule::Unfold, Move::Evaluate(definition)))
            }
            _ => Ok((Rule::Val, Move::Give(self.red_val(state, term)))),
        }
    }

    /// Red-Val. By need, the parts of a constructor or a structure become thunks, so that they are shared.
    fn red_val(&mut self, state: &mut State, value: Value) -> Value {
        if state.settings.strategy != Strategy::Need || state.heap.has(value, DATA) {
            return value;
        }
        if let Top::Node(op @ (Op::Struct | Op::Choice)) = state.heap.top(value) {
            let halves = [0, 1].map(|index| self.suspend(state, state.heap.part(value, index)));
            return self.make(state, op, value, &halves);
        }
        let spine: Vec<Value> =
            std::iter::successors(Some(value), |&term| state.heap.is(term, Op::App).then(|| state.heap.part(term, 0)))
                .collect();
        let applied = spine.into_iter().rev().reduce(|function, application| {
            let argument = self.suspend(state, state.heap.part(application, 1));
            self.make(state, Op::App, application, &[function, argument])
        });
        applied.unwrap_or(value)
    }

    /// A thunk is forced the first time, and its value shared after that.
    fn demand(&mut self, state: &mut State, thunk: Value) -> Stepped {
        let cell = state.heap.cell(thunk);
        if is_forced(&state.store, &state.heap, thunk) {
            return Ok((Rule::Share, Move::Give(state.read(cell))));
        }
        if state.store[cell].purpose == Purpose::Thunk(Thunk::BeingForced) {
            return Err(Halt::stuck(self.span_of(state, state.store[cell].value), "this term needs its own value"));
        }
        state.store[cell].purpose = Purpose::Thunk(Thunk::BeingForced);
        self.wait(Wait::Update, thunk);
        Ok((Rule::Force, Move::Evaluate(state.read(cell))))
    }

    fn update(&mut self, state: &mut State, thunk: Value, value: Value) -> (Rule, Move) {
        let cell = state.heap.cell(thunk);
        state.write(cell, value);
        state.store[cell].purpose = Purpose::Thunk(Thunk::Forced);
        (Rule::Update, Move::Give(value))
    }

    /// Forces a thunk that a pattern asks for, and comes back to `term`.
    fn force_for(&mut self, state: &mut State, term: Value, thunk: Value) -> Stepped {
        self.wait(Wait::Retry, term);
        self.demand(state, thunk).inspect_err(|_| _ = self.frames.pop())
    }

    /// Red-σ₁ and Red-σ₂.
    fn red_sigma(&mut self, state: &mut State, constraint: Value, last: &mut Last) -> Stepped {
        let argument = self.suspend(state, state.heap.part(constraint, 1));
        let constraint = self.with_part(state, constraint, 1, argument);
        let parts = state.heap.parts(constraint);
        match self.setting(state).solve(&state.heap, Some(&state.store), parts[0], argument) {
            Match::Needs(thunk) => {
                last.redex = thunk;
                self.force_for(state, constraint, thunk)
            }
            Match::Clash(..) => {
                last.failed = self.is_last_rule(state);
                Ok((Rule::Sigma2, Move::Give(self.make(state, Op::Failed, constraint, &parts))))
            }
            Match::Solved(bindings) => {
                last.redex = constraint;
                if self.setting(state).is_guarded(&state.heap, constraint) {
                    let failure = self.make(state, Op::Failed, constraint, &parts);
                    self.wait(Wait::Guard, failure);
                } else {
                    last.fired = [constraint, argument];
                    self.accept(state);
                }
                Ok((Rule::Sigma1, self.instantiate(state, parts[2], &bindings)))
            }
        }
    }

    fn instantiate(&self, state: &mut State, body: Value, bindings: &[Bound]) -> Move {
        Move::Evaluate(self.setting(state).substitute(&mut state.heap, body, bindings))
    }

    /// Whether a mismatch now leaves the rule set with no rule that fired, and none to try.
    fn is_last_rule(&self, state: &State) -> bool {
        match self.frames.iter().rev().find(|frame| frame.flag || frame.wait != Wait::Join(false)) {
            Some(Frame { wait: Wait::Otherwise, flag: false, .. }) => false,
            Some(Frame { wait: Wait::Rest | Wait::Join(_), flag: false, .. }) => {
                state.settings.failure == Failure::Pessimistic
            }
            _ => true,
        }
    }

    /// Tells the frames of the rule set that a rule has fired, and drops those left with nothing to do.
    fn accept(&mut self, state: &State) {
        let undecided =
            |frame: &&mut Frame| !frame.flag && matches!(frame.wait, Wait::Rest | Wait::Join(_) | Wait::Otherwise);
        let first = self.frames.len()
            - self.frames.iter_mut().rev().take_while(undecided).map(|frame| frame.flag = true).count();
        let is_idle = |frame: &mut Frame| match frame.wait {
            Wait::Join(false) => state.settings.failure == Failure::Clean && state.heap.is(frame.term, Op::Failed),
            wait => wait == Wait::Otherwise,
        };
        self.frames.extract_if(first.., is_idle).for_each(drop);
    }

    /// The rule for `last.redex`, whose operands have their values.
    fn finish(&mut self, state: &mut State, host: &mut dyn Host, last: &mut Last) -> Stepped {
        let (term, program) = (last.redex, self.script.program.clone());
        let (Top::Node(op), parts) = (state.heap.top(term), state.heap.parts(term)) else {
            unreachable!("only a node has operands")
        };
        let is_location = state.heap.top(parts[0]) == Top::Location;
        let (rule, value) = match op {
            Op::App => return self.apply(state, term, parts[0], parts[1]),
            Op::Try => return self.red_exc(state, term, last),
            Op::When | Op::WhenLast => return Ok(self.guard(state, term, last)),
            Op::If => {
                let branch = rules::branch(self.setting(state), &mut state.heap, term, parts[0]);
                last.failed = !parts.contains(&branch);
                return Ok((Rule::If, if last.failed { Move::Give(branch) } else { Move::Evaluate(branch) }));
            }
            Op::Ref => {
                let cell = state.allocate(
                    parts[0],
                    Purpose::Reference { site: state.heap.site(term).map_or(0, |site| site.0) },
                    self.frames.len(),
                );
                (Rule::Ref, state.heap.location(0, cell))
            }
            Op::Deref if is_location => (Rule::Deref, state.read(state.heap.cell(parts[0]))),
            Op::Deref => {
                let content = variable(&mut state.heap, 0, 0);
                let pattern = self.make(state, Op::Ref, term, &[content]);
                last.failed = true;
                (Rule::Deref, self.make(state, Op::Failed, term, &[pattern, parts[0], content]))
            }
            Op::Assign if is_location => {
                state.write(state.heap.cell(parts[0]), parts[1]);
                (Rule::Assign, parts[1])
            }
            Op::Assign => {
                return Err(Halt::stuck(self.span_of(state, term), "cannot assign to a term that is not a location"));
            }
            Op::Modify => {
                let argument = modify::datum(&self.view(state), Part::closed(parts[1]));
                let (setting, operation) = (
                    Setting::of(&self.script, state),
                    (&program.symbols[state.heap.name(term)], self.span_of(state, term)),
                );
                let pair = |heap: &mut Heap, left, right| setting.remake(heap, Op::Struct, term, &[left, right]);
                (Rule::Modify, modify::perform(&program, state, host, operation, argument, &pair)?)
            }
            _ => (Rule::Equal, program.truth(state.heap.equal(parts[0], parts[1]) == (op == Op::Equal))),
        };
        Ok((rule, Move::Give(value)))
    }

    fn apply(&mut self, state: &mut State, application: Value, function: Value, argument: Value) -> Stepped {
        let (top, parts) = (state.heap.top(function), state.heap.parts(function));
        match top {
            Top::Location => {
                return Err(Halt::stuck(
                    self.span_of(state, application),
                    "a location cannot be applied: read it with `!` first",
                ));
            }
            // Red-ρ₂
            Top::Node(Op::Failed) => return Ok((Rule::Rho2, Move::Give(function))),
            _ => {}
        }
        let argument = self.suspend(state, argument);
        let applied = |machine: &Self, state: &mut State, function| {
            machine.make(state, Op::App, application, &[function, argument])
        };
        Ok(match top {
            // Red-ρ₁
            Top::Node(Op::Rule) => {
                (Rule::Rho1, Move::Evaluate(self.make(state, Op::Delay, function, &[parts[0], argument, parts[1]])))
            }
            // Red-δ
            Top::Node(op @ (Op::Struct | Op::Choice)) => {
                let (rule, wait) =
                    if op == Op::Struct { (Rule::LazyDelta, Wait::Rest) } else { (Rule::Choice, Wait::Otherwise) };
                self.wait(wait, applied(self, state, parts[1]));
                // A constant with an argument is a value as it stands, and has accepted it.
                if state.heap.has(parts[0], SOLID)
                    && matches!(state.heap.top(parts[0]), Top::Constant | Top::Node(Op::App))
                {
                    self.accept(state);
                }
                (rule, Move::Evaluate(applied(self, state, parts[0])))
            }
            _ => {
                self.accept(state);
                (Rule::Algbr, Move::Give(applied(self, state, function)))
            }
        })
    }

    fn guard(&mut self, state: &mut State, when: Value, last: &mut Last) -> (Rule, Move) {
        let (parts, failure) = (state.heap.parts(when), self.frames.last().map_or(when, |frame| frame.term));
        if parts[0] != self.script.program.truth(true) {
            self.frames.pop();
            last.failed = self.is_last_rule(state);
            return (Rule::GuardKo, Move::Give(failure));
        }
        if state.heap.is(when, Op::WhenLast) {
            self.frames.pop();
            self.accept(state);
            last.fired = [failure, state.heap.part(failure, 1)];
        }
        (Rule::GuardOk, Move::Evaluate(parts[1]))
    }

    /// Red-Exc₁ and Red-Exc₂.
    fn red_exc(&mut self, state: &mut State, attempt: Value, last: &mut Last) -> Stepped {
        let parts = state.heap.parts(attempt);
        let caught = state
            .heap
            .is(parts[0], Op::Failed)
            .then(|| self.setting(state).catches(&state.heap, Some(&state.store), parts[0], [parts[1], parts[2]]));
        match caught {
            Some(Match::Solved(bindings)) => {
                Ok((Rule::Catch, self.instantiate(state, state.heap.part(parts[2], 1), &bindings)))
            }
            Some(Match::Needs(thunk)) => {
                last.redex = thunk;
                self.force_for(state, attempt, thunk)
            }
            _ => Ok((Rule::Pass, Move::Give(parts[0]))),
        }
    }

    /// Two outputs side by side. The clean machine drops a failure; of two it keeps the left, unless `prefer_right`.
    fn join(&self, state: &mut State, model: Value, [left, right]: [Value; 2], prefer_right: bool) -> Value {
        match ([left, right].map(|half| state.heap.is(half, Op::Failed)), state.settings.failure) {
            ([false, false], _) | (_, Failure::Optimistic) => self.make(state, Op::Struct, model, &[left, right]),
            ([false, true], Failure::Pessimistic) | ([true, false], Failure::Clean) => right,
            ([true, true], Failure::Clean) if prefer_right => right,
            _ => left,
        }
    }

    /// Makes the moves up to the next step.
    fn settle(&mut self, state: &mut State, mut next: Move) {
        self.control = loop {
            let moved = match next {
                Move::Evaluate(term) => self.descend(&state.heap, term),
                Move::Whole(term) => Ok(self.deepen(state, term)),
                Move::Give(value) => self.ascend(state, value),
            };
            match moved {
                Ok(following) => next = following,
                Err(control) => break control,
            }
        };
    }

    /// Goes into a term's first operand, unless its rule fires first.
    fn descend(&mut self, heap: &Heap, term: Value) -> Result<Move, Control> {
        match heap.top(term) {
            Top::Node(op @ (Op::Modify | Op::Equal | Op::Unequal)) => {
                let index = u8::from(op == Op::Modify);
                self.wait(Wait::WholePart(index), term);
                Ok(Move::Whole(heap.part(term, usize::from(index))))
            }
            Top::Node(op) if !is_value(heap, term) && !matches!(op, Op::Delay | Op::Global) => {
                self.wait(Wait::Part(0), term);
                Ok(Move::Evaluate(heap.part(term, 0)))
            }
            _ => Err(Control::Term(term)),
        }
    }

    fn deepen(&mut self, state: &mut State, term: Value) -> Move {
        let heap = &state.heap;
        match heap.top(term) {
            _ if heap.has(term, DATA) => Move::Give(term),
            Top::Node(Op::App | Op::Struct | Op::Choice) if is_value(heap, term) => {
                self.wait(Wait::WholePart(0), term);
                Move::Whole(heap.part(term, 0))
            }
            Top::Location
                if self.entered.as_mut().is_some_and(|entered| entered.insert(state.store[heap.cell(term)].number)) =>
            {
                self.wait(Wait::Keep, term);
                Move::Whole(state.store[heap.cell(term)].value)
            }
            _ if is_value(heap, term) => Move::Give(term),
            top => {
                if top == Top::Thunk {
                    self.wait(Wait::Keep, term);
                }
                self.wait(Wait::Whole, term);
                Move::Evaluate(term)
            }
        }
    }

    /// Hands a value to the innermost frame, unless that frame's rule fires on it.
    fn ascend(&mut self, state: &mut State, value: Value) -> Result<Move, Control> {
        self.returned_into = Some(self.frames.len());
        let frame @ Frame { term, wait, flag: fired, .. } = self.frames.pop().ok_or(Control::Done(value))?;
        let raised = state.settings.failure == Failure::Pessimistic && state.heap.is(value, Op::Failed);
        let op = if term == Value::NONE { Top::Constant } else { state.heap.top(term) };
        Ok(match (wait, op) {
            (Wait::Otherwise, _) if !fired => Move::Evaluate(term),
            (Wait::Update, _) | (Wait::Part(_), Top::Node(Op::Try | Op::App)) => return Err(self.stop_at(frame, value)),
            _ if raised => Move::Give(value),
            (Wait::Otherwise | Wait::Guard, _) => Move::Give(value),
            (Wait::Retry, _) => Move::Evaluate(term),
            (Wait::Rest, _) => {
                self.wait(Wait::Join(fired), value);
                Move::Evaluate(term)
            }
            (Wait::Join(left_fired), _) => Move::Give(self.join(state, term, [term, value], fired && !left_fired)),
            (Wait::Whole, _) => {
                if term == Value::NONE {
                    self.entered = Some(Default::default());
                }
                Move::Whole(value)
            }
            (Wait::Keep, _) => {
                let cell = state.heap.cell(term);
                state.store[cell].value = value;
                Move::Give(if op == Top::Thunk { value } else { term })
            }
            (Wait::Part(0), Top::Node(Op::Assign)) if state.heap.top(value) == Top::Location => {
                self.wait(Wait::Part(1), self.with_part(state, term, 0, value));
                Move::Evaluate(state.heap.part(term, 1))
            }
            (Wait::WholePart(0), _) => {
                self.wait(Wait::WholePart(1), self.with_part(state, term, 0, value));
                Move::Whole(state.heap.part(term, 1))
            }
            (Wait::WholePart(_), Top::Node(Op::Struct)) => {
                Move::Give(self.join(state, term, [state.heap.part(term, 0), value], false))
            }
            (Wait::WholePart(index), Top::Node(Op::App | Op::Choice)) => {
                Move::Give(self.with_part(state, term, index, value))
            }
            (Wait::Part(_) | Wait::WholePart(_), _) => return Err(self.stop_at(frame, value)),
        })
    }

    fn stop_at(&mut self, frame: Frame, value: Value) -> Control {
        self.frames.push(frame);
        Control::Return(value)
    }
}
