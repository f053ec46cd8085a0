//! The rules of Figures 13 and 14. Congruences are frames, and substitution is an environment; neither takes a step.
//!
//! In the heap, a constructor's argument is a pair with tag 0, and a record's field a pair whose tag is one more than
//! its label. An abstraction is a closure whose tag is its first case, and an environment's tag is its level.

use crate::{
    languages::rsp::{
        Control, Frame, Last, Rsp, Rule,
        syntax::program::{CaseId, ExprId, Form, Home, VarId},
    },
    runtime::{
        heap::{CellId, Heap, Kind, Value},
        state::{State, push},
        store::Purpose,
    },
    text::symbol::Symbol,
};
use std::hash::Hasher;

/// What happens between two steps.
#[derive(Clone, Copy)]
pub(crate) enum Move {
    Evaluate(ExprId, Value),
    Give(Value),
    /// The redex has become another at once.
    Again(Frame),
    /// A field has its value; the later fields are next, in this environment.
    Rest(Frame, Value),
}

pub(crate) fn level(heap: &Heap, env: Value) -> u32 {
    if env == Value::NONE { 0 } else { heap.header(env).tag() }
}

/// The label of a record's first field.
pub(crate) fn label(heap: &Heap, value: Value) -> Option<Symbol> {
    (heap.header(value).kind() == Kind::Pair).then(|| heap.header(value).tag().checked_sub(1).map(Symbol))?
}

/// The environment that is `level` deep, among those around `env`.
pub(crate) fn up_to(heap: &Heap, env: Value, depth: u32) -> Value {
    (depth..level(heap, env)).fold(env, |env, _| heap.outer(env))
}

/// Of the attribute and the first nodes of the key.
fn hash(heap: &Heap, attribute: Symbol, key: Value) -> u64 {
    let (mut hasher, mut pending) = (rustc_hash::FxHasher::default(), vec![key]);
    hasher.write_u32(attribute.0);
    for _ in 0..1 << 16 {
        let Some(value) = pending.pop() else { break };
        hasher.write_u32(heap.header(value).0);
        pending.extend(heap.fields(value));
    }
    hasher.finish()
}

impl Rsp {
    /// The value of a variable, unless it is bound inside what `env` belongs to, or is a definition variable.
    pub(crate) fn lookup(&self, heap: &Heap, variable: VarId, env: Value) -> Option<Value> {
        match self.program[variable].home {
            Home::Local { level: depth, slot } if depth <= level(heap, env) && slot != u32::MAX => {
                Some(heap.slot(up_to(heap, env, depth), 0, slot))
            }
            Home::Global => Some(self.globals.get(&variable).map_or(self.fixed.null, |&(value, _)| value)),
            _ => None,
        }
    }

    /// match(pattern, Γ, argument): the values of the alias and the context, or the sub-pattern and sub-value that clash.
    pub(crate) fn matching(
        &self,
        heap: &Heap,
        case: CaseId,
        env: Value,
        argument: Value,
    ) -> Result<Vec<Value>, (ExprId, Value)> {
        let (case, own) = (&self.program[case], level(heap, env) + 1);
        let (mut values, mut pending) = (vec![Value::NONE; case.variables.len() + 1], vec![(case.pattern, argument)]);
        values[0] = argument;
        while let Some((pattern, value)) = pending.pop() {
            let mut inside = |tag: u32, parts: [ExprId; 2]| {
                let fits = heap.header(value).kind() == Kind::Pair && heap.header(value).tag() == tag;
                pending
                    .extend([1, 0].into_iter().filter(|_| fits).map(|index| (parts[index], heap.field(value, index))));
                fits
            };
            let fits = match self.program[pattern].form {
                // Only the pattern `null` matches `null`.
                form if value == self.fixed.null => matches!(form, Form::Null),
                Form::Var(variable) => match self.program[variable].home {
                    Home::Local { level, slot } if level == own && values[slot as usize] == Value::NONE => {
                        values[slot as usize] = value;
                        true
                    }
                    Home::Local { level, slot } if level == own => heap.equal(values[slot as usize], value),
                    _ => self.lookup(heap, variable, env).is_some_and(|known| heap.equal(known, value)),
                },
                Form::Const(name) => value == self.constants[name.0 as usize],
                Form::Empty => value == self.fixed.empty,
                Form::App(function, argument) => inside(0, [function, argument]),
                Form::Field { label, value, rest, .. } => inside(label.0 + 1, [value, rest]),
                _ => false,
            };
            if !fits {
                return Err((pattern, value));
            }
        }
        Ok(values)
    }

    fn entry(&self, state: &State, attribute: Symbol, key: Value) -> Option<CellId> {
        let holds = |&cell: &CellId| matches!(state.store[cell].purpose, Purpose::Attribute { name, key: known } if name == attribute && state.heap.equal(known, key));
        self.entries.get(&hash(&state.heap, attribute, key))?.iter().copied().find(holds)
    }

    /// Fires the rule for the redex.
    pub(crate) fn contract(&mut self, state: &mut State, redex: Frame) -> Rule {
        let (Frame { term, env, operands: [first, second] }, null) = (redex, self.fixed.null);
        let (rule, next) = match self.program[term].form {
            Form::App(..) => self.apply(state, redex),
            // [l = V, x.R] → [l = V, [V/x]R]
            Form::Field { .. } if second == Value::NONE => (
                Rule::RecCongr3,
                Move::Rest(redex, state.heap.env(level(&state.heap, env) + 1, state.now(), env, &[first])),
            ),
            // [l = V, null] → null, and [l = null, RV] → null
            Form::Field { .. } => (if second == null { Rule::RecNull1 } else { Rule::RecNull2 }, Move::Give(null)),
            Form::Select(..) if first == null => (Rule::RecSelNull, Move::Give(null)),
            // [l = V, RV].l → V, and [l' = V, RV].l → RV.l
            Form::Select(_, wanted) if label(&state.heap, first) == Some(wanted) => {
                (Rule::RecSel1, Move::Give(state.heap.field(first, 0)))
            }
            Form::Select(..) => {
                (Rule::RecSel2, Move::Again(Frame { operands: [state.heap.field(first, 1), second], ..redex }))
            }
            Form::Read(_, attribute) => match self.entry(state, attribute, first) {
                Some(cell) => (Rule::AttrRead, Move::Give(state.read(cell))),
                None => (Rule::AttrReadNull, Move::Give(null)),
            },
            Form::Write { attribute, .. } => (Rule::AttrWrite, Move::Give(self.write(state, attribute, first, second))),
            Form::Ascribe(inner, _) => (Rule::Asc, Move::Evaluate(inner, env)),
            // A definition variable stands for its `let rec` around its own body, which unfolds in the same way.
            Form::LetRec(_, body) => (Rule::LetRec, Move::Evaluate(body, env)),
            Form::Var(variable) if let Home::Rec { level, body } = self.program[variable].home => {
                (Rule::LetRec, Move::Evaluate(body, up_to(&state.heap, env, level)))
            }
            _ => unreachable!("any other term is a value"),
        };
        let result = if let Move::Give(value) | Move::Evaluate(_, value) | Move::Rest(_, value) = next {
            value
        } else {
            Value::NONE
        };
        self.returned_into = None;
        let exhausted =
            self.last.filter(|last| last.rule == Rule::RhoApp2).map_or(Value::NONE, |last| last.redex.operands[0]);
        self.last = Some(Last { rule, redex, result, exhausted, met_null: false });
        if self.gives_birth() {
            self.birth = Some(self.program[term].span);
        }
        let met_null = self.settle(state, next);
        self.last = Some(Last { rule, redex, result, exhausted, met_null });
        rule
    }

    /// Whether the last step made a `null`, rather than passed one on.
    pub(crate) fn gives_birth(&self) -> bool {
        self.last.is_some_and(|Last { rule, redex, met_null, .. }| {
            met_null
                || matches!(rule, Rule::EpsilonApp | Rule::AttrReadNull) && !redex.operands.contains(&self.fixed.null)
        })
    }

    fn apply(&mut self, state: &mut State, redex: Frame) -> (Rule, Move) {
        let ([function, argument], null) = (redex.operands, Move::Give(self.fixed.null));
        match state.heap.header(function).kind() {
            _ if function == self.fixed.null => (Rule::NullApp, null),
            _ if function == self.fixed.epsilon => (Rule::EpsilonApp, null),
            Kind::Closure => {
                let (case, env) = (CaseId(state.heap.header(function).tag()), state.heap.field(function, 0));
                match self.matching(&state.heap, case, env, argument) {
                    Ok(values) => (
                        Rule::RhoApp1,
                        Move::Evaluate(
                            self.program[case].body,
                            state.heap.env(level(&state.heap, env) + 1, state.now(), env, &values),
                        ),
                    ),
                    Err(_) => (
                        Rule::RhoApp2,
                        Move::Again(Frame {
                            operands: [self.close(state, self.program[case].next, env), argument],
                            ..redex
                        }),
                    ),
                }
            }
            _ => (Rule::RepNullApp, null),
        }
    }

    /// A write gives the value written; one on the key `null` writes nothing.
    fn write(&mut self, state: &mut State, attribute: Symbol, key: Value, value: Value) -> Value {
        match self.entry(state, attribute, key) {
            _ if key == self.fixed.null => return key,
            Some(cell) => state.write(cell, value),
            None => {
                let cell = state.allocate(value, Purpose::Attribute { name: attribute, key }, self.frames.len());
                // Any key can be built again, so no entry is ever out of reach.
                state.store.pin();
                self.entries.entry(hash(&state.heap, attribute, key)).or_default().push(cell);
            }
        }
        value
    }

    fn close(&self, state: &mut State, first: Option<CaseId>, env: Value) -> Value {
        first.map_or(self.fixed.epsilon, |case| state.heap.alloc(Kind::Closure, case.0, [env]))
    }

    fn wait(&mut self, frame: Frame, operand: ExprId, env: Value) -> Move {
        push(&mut self.frames, frame);
        Move::Evaluate(operand, env)
    }

    /// Makes the moves up to the next redex, and says whether a `null` in the source was among them.
    pub(crate) fn settle(&mut self, state: &mut State, mut next: Move) -> bool {
        let mut met_null = false;
        self.control = loop {
            next = match next {
                Move::Again(redex) => break Control::Redex(redex),
                Move::Rest(frame, env) => match self.program[frame.term].form {
                    Form::Field { rest, .. } => self.wait(frame, rest, env),
                    _ => unreachable!("only a record has later fields"),
                },
                Move::Evaluate(term, env) => {
                    let frame = Frame { term, env, operands: [Value::NONE; 2] };
                    match self.program[term].form {
                        Form::Const(name) => Move::Give(self.constants[name.0 as usize]),
                        Form::Var(variable) => {
                            self.lookup(&state.heap, variable, env).map_or(Move::Again(frame), Move::Give)
                        }
                        Form::Null => {
                            (met_null, self.birth) = (true, Some(self.program[term].span));
                            Move::Give(self.fixed.null)
                        }
                        Form::Empty => Move::Give(self.fixed.empty),
                        Form::Cases(first) => Move::Give(self.close(state, first, env)),
                        Form::Ascribe(..) | Form::LetRec(..) => Move::Again(frame),
                        Form::App(first, _) | Form::Select(first, _) | Form::Read(first, _) => {
                            self.wait(frame, first, env)
                        }
                        Form::Field { value: first, .. } | Form::Write { key: first, .. } => {
                            self.wait(frame, first, env)
                        }
                    }
                }
                Move::Give(value) => {
                    self.returned_into = Some(self.returned_into.unwrap_or(usize::MAX).min(self.frames.len()));
                    let Some(frame) = self.frames.pop() else { break Control::Done(value) };
                    self.receive(state, frame, value)
                }
            };
        };
        met_null
    }

    /// Gives a frame the operand that it waits for.
    fn receive(&mut self, state: &mut State, mut frame: Frame, value: Value) -> Move {
        let (is_first, null) = (frame.operands[0] == Value::NONE, self.fixed.null);
        frame.operands[usize::from(!is_first)] = value;
        let is_data = matches!(state.heap.header(frame.operands[0]).kind(), Kind::Data | Kind::Pair);
        match self.program[frame.term].form {
            Form::App(_, second) | Form::Write { value: second, .. } if is_first => self.wait(frame, second, frame.env),
            Form::Field { binder: None, .. } if is_first => Move::Rest(frame, frame.env),
            // A constructor with an argument is a value, and so is a record of values.
            Form::App(..) if is_data && value != null => Move::Give(state.heap.alloc(Kind::Pair, 0, frame.operands)),
            Form::Field { label, .. } if !is_first && !frame.operands.contains(&null) => {
                Move::Give(state.heap.alloc(Kind::Pair, label.0 + 1, frame.operands))
            }
            _ => Move::Again(frame),
        }
    }
}
