//! The Red and Call rules of Figures 3 and 6. Each fires when its judgement is reached, save those that act on their
//! operands' values, which fire after them.

use super::machine::{ByValue, Frame, Move, Rule, Turn};
use crate::{
    languages::rho::{
        rules::progress::Progress,
        syntax::program::{Address, FALSE, Node, RuleId, TRUE, Term},
        values::{
            data::{self, Closure, Object, Owner},
            equality, modify,
            pattern::Test,
            read_back::{ValuePart, Values},
            theory::{algebra::Algebra, bag::MOST_MEMBERS},
        },
    },
    runtime::{
        effect::Host,
        heap::Value,
        state::{Halt, State},
        store::Purpose,
    },
};

/// A rule that has fired, and what is to follow.
type Fired = (Rule, Move);

impl ByValue {
    /// ρ ⊢ A ⇓val
    #[inline(always)]
    pub(crate) fn reduce(&mut self, state: &mut State, node: Node, env: Value) -> Result<Fired, Halt> {
        Ok(match self.program()[node] {
            Term::Const(name) => (Rule::RedVal, Move::Give(state.heap.afresh(self.program().constant(name)))),
            Term::Numeral(numeral) => (Rule::RedVal, Move::Give(data::numeral(&mut state.heap, numeral))),
            Term::Local(_, Address { depth, slot }) => (Rule::RedVar, Move::Give(state.heap.slot(env, depth, slot))),
            Term::Global(name) => (Rule::RedVar, Move::Give(self.script.look_up(name, node)?)),
            Term::Rule(rule) => (Rule::RedFun, Move::Give(self.close(state, rule, env))),
            Term::App(function, _) => (Rule::RedAppl, self.operands_from(function, node, env)),
            Term::Struct(left, _) => (Rule::RedStruct, self.operands_from(left, node, env)),
            Term::Choice(first, _) => (Rule::RedChoice, self.operands_from(first, node, env)),
            _ => unreachable!("`evaluate` has gone into the first operand of any other term"),
        })
    }

    /// Red·Appl and Red·Struct: left, then right.
    #[inline(always)]
    fn operands_from(&mut self, first: Node, node: Node, env: Value) -> Move {
        self.cek.frames.push(Frame::FirstOperand { node, env });
        Move::Evaluate { node: first, env }
    }

    /// Red·Fun: a rule becomes a closure.
    fn close(&mut self, state: &mut State, rule: RuleId, env: Value) -> Value {
        let env = match &self.script.program[rule].captures {
            None => env,
            Some(captures) if captures.is_empty() => Value::NONE,
            Some(captures) => {
                let (now, copies) = (state.now(), &mut self.scratch.bound);
                copies.clear();
                copies.extend(captures.iter().map(|(_, at)| state.heap.slot(env, at.depth, at.slot)));
                data::environment(&mut state.heap, Owner::Captures(rule), now, Value::NONE, copies)
            }
        };
        data::closure(&mut state.heap, Closure { rule, env })
    }

    /// ⊢ ⟨function · argument⟩ ⇓call
    #[inline(always)]
    pub(crate) fn call(
        &mut self,
        state: &mut State,
        function: Value,
        argument: Value,
        site: Option<Node>,
        turn: Turn,
    ) -> Result<Fired, Halt> {
        Ok(match data::decode(&state.heap, function) {
            Object::Closure(closure) if self.fits(state, closure.rule, argument) => {
                self.call_fun_ok(state, function, closure, argument)
            }
            Object::Closure(closure) if self.script.matcher(closure.rule).modulo.is_some() => {
                self.call_modulo(state, (function, closure), argument, turn)
            }
            Object::Closure(closure) => (Rule::CallFunKo, self.reject(state, closure, argument)),
            Object::Structure { left, right } if self.can_defer(state, left, right, argument) => {
                (Rule::CallStruct, self.defer(left, right, argument))
            }
            Object::Structure { left, right } => self.call_struct(left, right, argument),
            Object::Choice { first, rest } => self.call_choice(first, rest, argument),
            Object::Failure { .. } => (Rule::CallWrong, Move::Give(function)),
            Object::Constructor { .. } | Object::Numeral(_) | Object::Bag { .. } | Object::Spine { .. } => self
                .call_algbr(state, function, argument)
                .ok_or_else(|| self.stuck_at(site, &format!("a term may have {} members at most", MOST_MEMBERS - 1)))?,
            Object::Location(_) => {
                return Err(self.stuck_at(site, "a location cannot be applied: read it with `!` first"));
            }
        })
    }

    #[cold]
    fn stuck_at(&self, site: Option<Node>, message: &str) -> Halt {
        Halt::stuck(site.or(self.root).map(|node| self.program().span(node)).unwrap_or_default(), message)
    }

    /// The Match rules. On success the scratch holds the bindings.
    #[inline]
    pub(crate) fn fits(&mut self, state: &State, rule: RuleId, argument: Value) -> bool {
        let (script, supposed) = (&self.script, &self.supposed_equal);
        let equal =
            |left, right| supposed.contains(&[left, right]) || equality::equal(&script.program, state, left, right);
        script.matcher(rule).run(state, argument, &mut self.scratch, equal, |_, _, _, _| ())
    }

    /// `outer` with what the rule's pattern has just matched.
    #[inline]
    fn bind(&self, state: &mut State, rule: RuleId, outer: Value) -> Value {
        if !self.program()[rule].binds() {
            return outer;
        }
        let now = state.now();
        data::environment(&mut state.heap, Owner::Pattern(rule), now, outer, &self.scratch.bound)
    }

    /// Call·FunOk: the body runs with the pattern's variables bound, after the rule's conditions if it has any.
    #[inline(always)]
    pub(super) fn call_fun_ok(
        &mut self,
        state: &mut State,
        closure: Value,
        Closure { rule, env }: Closure,
        argument: Value,
    ) -> Fired {
        let (env, body) = (self.bind(state, rule, env), self.program()[rule].body);
        if self.program()[rule].guarded {
            self.cek.frames.push(Frame::Conditions { closure, argument });
            return (Rule::CallFunOk, Move::Evaluate { node: body, env });
        }
        (Rule::CallFunOk, Move::Accept { closure, argument, body, env })
    }

    /// Call·FunKo, and a condition that does not hold: the result is a failure.
    #[inline]
    pub(super) fn reject(&self, state: &mut State, Closure { rule, env }: Closure, argument: Value) -> Move {
        Move::Reject(data::failure(&mut state.heap, self.program()[rule].node, env, argument))
    }

    /// Call·Algbr: a constant takes one more argument.
    #[inline(always)]
    fn call_algbr(&mut self, state: &mut State, function: Value, argument: Value) -> Option<Fired> {
        let extended = Algebra { program: self.program(), state }.extend(function, argument)?;
        self.accept(state);
        Some((Rule::CallAlgbr, Move::Give(extended)))
    }

    /// Call·Struct: both halves are applied.
    #[inline]
    fn call_struct(&mut self, left: Value, right: Value, argument: Value) -> Fired {
        self.cek.frames.push(Frame::LeftHalf { right, argument, progress: Progress::Undecided });
        (Rule::CallStruct, Move::Apply { function: left, argument })
    }

    /// The first alternative is tried, and the rest only if that does not accept.
    #[inline]
    fn call_choice(&mut self, first: Value, rest: Value, argument: Value) -> Fired {
        self.cek.frames.push(Frame::FirstAlternative { rest, argument, progress: Progress::Undecided });
        (Rule::CallChoice, Move::Apply { function: first, argument })
    }

    /// The rule for the term at `node`, whose operands have their values.
    pub(crate) fn operate(
        &mut self,
        state: &mut State,
        host: &mut dyn Host,
        node: Node,
        env: Value,
        [first, second]: [Value; 2],
    ) -> Result<Fired, Halt> {
        let program = self.program();
        // `!A` is `(ref X -> X) A`, and `if` applies rules for `true` and `false`: anything else is a mismatch.
        let mismatch = |state: &mut State| Move::Mismatch(data::failure(&mut state.heap, node, env, first));
        Ok(match (program[node], data::decode(&state.heap, first)) {
            (Term::Ref(_), _) => {
                let cell = state.allocate(first, Purpose::Reference { site: node.0 }, self.cek.frames.len());
                (Rule::RedRef, Move::Give(state.heap.location(0, cell)))
            }
            (Term::Deref(_), Object::Location(cell)) => (Rule::RedDeref, Move::Give(state.read(cell))),
            (Term::Deref(_), _) => (Rule::RedDeref, mismatch(state)),
            (Term::Assign(..), Object::Location(cell)) => {
                state.write(cell, second);
                (Rule::RedAss, Move::Give(second))
            }
            (Term::Assign(..), _) => {
                let target = Values::new(program, state).tree(first).text(60);
                return Err(Halt::stuck(
                    program.span(node),
                    format!("cannot assign to `{target}`, which is not a location"),
                ));
            }
            (Term::If(_, yes, _), _) if data::is_constant(&state.heap, first, TRUE) => {
                (Rule::RedIf, Move::Evaluate { node: yes, env })
            }
            (Term::If(_, _, no), _) if data::is_constant(&state.heap, first, FALSE) => {
                (Rule::RedIf, Move::Evaluate { node: no, env })
            }
            (Term::If(..), _) => (Rule::RedIf, mismatch(state)),
            (Term::Equal { negated, .. }, _) => {
                (Rule::RedEqual, Move::Give(program.truth(equality::equal(program, state, first, second) != negated)))
            }
            (Term::Modify(name, _), _) => {
                let argument =
                    modify::datum(&Values::new(program, state), ValuePart::Value(first), state.settings.edition);
                let operation = (name, program.span(node));
                let received = modify::perform(&mut self.script.program, state, host, operation, argument)?;
                let answer = received.value(self.program(), state);
                (Rule::RedModify, Move::Give(state.heap.afresh(answer)))
            }
            (Term::When { then, last, .. }, _) => self.guard(state, first, then, last, env),
            (Term::Try { caught, handler, .. }, Object::Failure { site, argument, .. }) => {
                match self.catch(state, [caught, handler], site, argument, env) {
                    Some(handling) => (Rule::RedExc1, handling),
                    None => (Rule::RedExc2, Move::Raise(first)),
                }
            }
            (Term::Try { .. }, _) => (Rule::RedExc2, Move::Give(first)),
            _ => unreachable!("the rule of any other term fires before its operands"),
        })
    }

    /// One condition of a rule: the rule accepts after its last, and rejects at the first that is not `true`.
    fn guard(&mut self, state: &mut State, condition: Value, then: Node, is_last: bool, env: Value) -> Fired {
        let holds = data::is_constant(&state.heap, condition, TRUE);
        if holds && !is_last {
            return (Rule::GuardOk, Move::Evaluate { node: then, env });
        }
        let Some(Frame::Conditions { closure, argument }) = self.cek.frames.pop() else {
            unreachable!("Call-FunOk pushed it")
        };
        match data::decode(&state.heap, closure) {
            // Another solution may meet it.
            Object::Closure(Closure { rule, .. }) if !holds && self.script.matcher(rule).modulo.is_some() => {
                (Rule::GuardKo, Move::Apply { function: closure, argument })
            }
            Object::Closure(rejecting) if !holds => (Rule::GuardKo, self.reject(state, rejecting, argument)),
            _ => (Rule::GuardOk, Move::Accept { closure, argument, body: then, env }),
        }
    }

    /// Red-Exc₁: the handler runs if `caught` names the pattern that failed at `site`, and its own fits the argument.
    fn catch(
        &mut self,
        state: &mut State,
        [caught, handler]: [Node; 2],
        site: Node,
        argument: Value,
        env: Value,
    ) -> Option<Move> {
        let (script, program) = (&self.script, self.program());
        let (caught, handler) = (script.matcher(program.rule_at(caught)?.id), program.rule_at(handler)?.id);
        let is_named = matches!(caught.tests[..], [(Test::Bind, _)])
            || program.rule_at(site).is_some_and(|failed| script.matcher(failed.id).same_as(caught));
        (is_named && self.fits(state, handler, argument))
            .then(|| Move::Evaluate { node: self.program()[handler].body, env: self.bind(state, handler, env) })
    }
}
