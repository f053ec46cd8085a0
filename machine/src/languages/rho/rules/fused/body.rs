//! Compiles a rule's body, counting the steps that it would take and noting the frames that it would push.

use super::{
    code::{Block, Code, Context, Held, MOVED, Meter, Op, Pending, Point, REGISTERS, Register, RuleSet, Scope},
    constants::Constants,
    ledger::Ledger,
};
use crate::{
    engine::trigger::{Condition, Trigger},
    languages::rho::{
        rules::{by_value::machine::Rule, script::Script},
        syntax::program::{FALSE, Form, Node, TRUE, Term},
        values::{
            data::{FLAT, SPINE, STRUCT},
            pattern::Test,
        },
    },
    runtime::{
        heap::{Header, Kind},
        profile::RuleIndex,
        state::State,
    },
    text::{nesting::deeper, symbol::Symbol},
};
use std::rc::Rc;

/// A way back holds an instruction's index in this many bits.
const MOST_OPS: usize = 1 << 23;
/// A body that nests deeper is left to single steps.
const DEEPEST: u32 = 400;

pub(crate) struct Compiler<'a> {
    pub(crate) code: &'a mut Code,
    pub(crate) constants: &'a Constants,
    pub(crate) script: &'a Script,
    pub(crate) state: &'a State,
    pub(crate) triggers: &'a [Trigger],
    pub(crate) queue: Vec<RuleSet>,
    /// The work that the current rule set may still cost; its decision tree could be exponentially large.
    pub(crate) allowance: isize,
    /// That rule set's name and, for a profile, its rules.
    pub(crate) name: Symbol,
    pub(crate) rules: Vec<Option<RuleIndex>>,
}

/// What holds at one place in the code.
#[derive(Clone)]
pub(crate) struct Path {
    point: u32,
    /// The steps since that point.
    counts: Vec<(Rule, u32)>,
    registers: usize,
    pub(crate) environments: usize,
    stamps: Vec<Register>,
    /// The register that holds the budget at the entry, once a call has stored it.
    first_stamp: Option<Register>,
    pub(crate) ledger: Ledger,
    depth: u32,
}

impl Path {
    pub(crate) fn at(point: u32, registers: usize) -> Path {
        Path {
            point,
            counts: Vec::new(),
            registers,
            environments: 0,
            stamps: Vec::new(),
            first_stamp: None,
            ledger: Ledger::default(),
            depth: 0,
        }
    }

    pub(crate) fn count(&mut self, rule: Rule, steps: u32) {
        match self.counts.iter_mut().find(|(counted, _)| *counted == rule) {
            Some((_, count)) => *count += steps,
            None => self.counts.extend((steps > 0).then_some((rule, steps))),
        }
    }

    pub(crate) fn cost(&self) -> u32 {
        self.counts.iter().map(|(_, count)| count).sum()
    }

    pub(crate) fn has_room(&self, registers: usize) -> bool {
        self.registers + registers <= REGISTERS
    }

    pub(crate) fn next(&self) -> Register {
        self.registers as Register
    }

    fn fresh(&mut self) -> Option<Register> {
        self.registers += 1;
        self.has_room(0).then(|| self.next() - 1)
    }
}

/// The jumps taken when a rule's condition does not hold.
type Refusals = Vec<(usize, Path)>;

/// Functions that give none have met what only single steps do; the code so far then ends in a bail.
impl Compiler<'_> {
    pub(crate) fn here(&self) -> u32 {
        self.code.ops.len() as u32
    }

    pub(crate) fn emit(&mut self, op: Op) -> usize {
        self.allowance -= 1;
        self.code.ops.push(op);
        self.code.ops.len() - 1
    }

    /// Makes the instruction at `jump` jump to here.
    pub(crate) fn land(&mut self, jump: usize) {
        let here = self.here();
        if let Op::Test0 { otherwise, .. }
        | Op::Test1 { otherwise, .. }
        | Op::Test2 { otherwise, .. }
        | Op::TestMany { otherwise, .. }
        | Op::Switch { otherwise, .. }
        | Op::Equal { otherwise, .. }
        | Op::Jump { to: otherwise } = &mut self.code.ops[jump]
        {
            *otherwise = here;
        }
    }

    pub(crate) fn point(&mut self, point: Point) -> u32 {
        self.code.points.push(point);
        self.code.points.len() as u32 - 1
    }

    pub(crate) fn bail(&mut self, path: &Path) {
        self.emit(Op::Bail { point: path.point });
    }

    pub(crate) fn test(&mut self, path: &mut Path, of: Register, header: Header) -> usize {
        let (into, fields) = (path.next(), if header.kind() == Kind::Number { 0 } else { header.len() });
        let (header, otherwise) = (header.0, 0);
        path.registers += fields;
        self.emit(match fields {
            0 => Op::Test0 { of, header, otherwise },
            1 => Op::Test1 { of, into, header, otherwise },
            2 => Op::Test2 { of, into, header, otherwise },
            _ => Op::TestMany { of, into, header, otherwise },
        })
    }

    /// Ends the block that `path` is in.
    fn block(&mut self, path: &Path, site: Option<Node>, to: Option<u32>) -> Option<u32> {
        let is_watched =
            |&(rule, _): &(Rule, u32)| self.triggers.iter().any(|trigger| trigger.0 == Condition::Rule(rule as u8));
        if path.counts.iter().any(is_watched) || self.code.ops.len() + 1 >= MOST_OPS {
            return None;
        }
        self.code.blocks.push(Block {
            from: path.point,
            counts: path.counts.clone(),
            charges: path.ledger.clone().close(path.cost()),
            site,
            to,
        });
        self.code.meters.push(Meter { cost: path.cost(), runs: 0 });
        Some(self.code.blocks.len() as u32 - 1)
    }

    /// Compiles a body to its ends. After its value, `owed` more rules will reject the argument.
    pub(crate) fn body(&mut self, path: Path, node: Node, scope: Scope, context: Context, owed: u32) -> Refusals {
        let (mut refusals, mut branches) = (Vec::new(), vec![(None, path, node, scope, context)]);
        while let Some((jump, mut path, mut node, mut scope, mut context)) = branches.pop() {
            jump.into_iter().for_each(|jump| self.land(jump));
            let mut ended = || loop {
                node = match self.script.program[node] {
                    _ if self.allowance < 0 => return None,
                    Term::When { condition, then, last } => {
                        let jump = self.condition(
                            &mut path,
                            condition,
                            &scope,
                            &context.with(Pending::FirstOperand(node, scope.clone())),
                        )?;
                        refusals.push((jump, path.clone()));
                        path.count(Rule::GuardOk, 1);
                        if last {
                            path.ledger.note_firing();
                        }
                        context = if last { Context::default() } else { context.clone() };
                        then
                    }
                    Term::If(condition, yes, no) => {
                        let value = self.value(
                            &mut path,
                            condition,
                            &scope,
                            &context.with(Pending::FirstOperand(node, scope.clone())),
                        )?;
                        let of = self.force(&mut path, &value)?;
                        path.count(Rule::RedIf, 1);
                        let not_true = self.test(&mut path, of, Header::new(Kind::Data, TRUE.0, 0));
                        branches.push((
                            Some(self.emit(Op::Jump { to: 0 })),
                            path.clone(),
                            yes,
                            scope.clone(),
                            context.clone(),
                        ));
                        self.land(not_true);
                        self.require(&mut path, of, Header::new(Kind::Data, FALSE.0, 0));
                        no
                    }
                    Term::App(function, _) if self.script.program.rule_at(function).is_some() => {
                        let body;
                        (body, scope) = self.binding(&mut path, node, &scope, &context)?;
                        body
                    }
                    Term::App(function, _) if matches!(self.script.program[function], Term::Global(_)) => {
                        return self.call(&mut path, node, &scope, &context, true).map(|_| ());
                    }
                    _ => {
                        let value = self.value(&mut path, node, &scope, &context)?;
                        let value = self.force(&mut path, &value)?;
                        self.reject_last(&mut path, owed);
                        let block = self.block(&path, None, None)?;
                        self.emit(Op::Return { value, block });
                        return Some(());
                    }
                };
            };
            if ended().is_none() {
                self.bail(&path);
            }
        }
        refusals
    }

    /// A test that has to pass.
    fn require(&mut self, path: &mut Path, of: Register, header: Header) {
        let (failed, passed) = (self.test(path, of, header), self.emit(Op::Jump { to: 0 }));
        self.land(failed);
        self.bail(path);
        self.land(passed);
    }

    /// Goes on if the condition is `true`, and gives the jump that is taken if not.
    fn condition(&mut self, path: &mut Path, node: Node, scope: &Scope, context: &Context) -> Option<usize> {
        let Term::Equal { left, right, negated } = self.script.program[node] else {
            let value = self.value(path, node, scope, context)?;
            let of = self.force(path, &value)?;
            return Some(self.test(path, of, Header::new(Kind::Data, TRUE.0, 0)));
        };
        let [left, right] = self.operands(path, node, [left, right], scope, context)?;
        path.count(Rule::RedEqual, 1);
        let left = self.force(path, &left)?;
        let differs = match right {
            Held::Static(value) if self.state.heap.header(value).len() == 0 => {
                self.test(path, left, self.state.heap.header(value))
            }
            right => {
                let right = self.force(path, &right)?;
                self.emit(Op::Equal { left, right, otherwise: 0 })
            }
        };
        if !negated {
            return Some(differs);
        }
        let same = self.emit(Op::Jump { to: 0 });
        self.land(differs);
        Some(same)
    }

    fn operands(
        &mut self,
        path: &mut Path,
        node: Node,
        [left, right]: [Node; 2],
        scope: &Scope,
        context: &Context,
    ) -> Option<[Held; 2]> {
        let left = self.value(path, left, scope, &context.with(Pending::FirstOperand(node, scope.clone())))?;
        let left = if matches!(self.script.program[node], Term::Struct(..)) { self.on_time(path, left)? } else { left };
        let right =
            self.value(path, right, scope, &context.with(Pending::SecondOperand(node, scope.clone(), left.clone())))?;
        Some([left, right])
    }

    /// Where births are noted, a value is built before any further call.
    fn on_time(&mut self, path: &mut Path, value: Held) -> Option<Held> {
        if self.code.notes.births && matches!(value, Held::Object(..)) {
            self.force(path, &value).map(Held::Register)
        } else {
            Some(value)
        }
    }

    /// `(X -> B) A`: gives `B` and its scope.
    fn binding(&mut self, path: &mut Path, node: Node, scope: &Scope, context: &Context) -> Option<(Node, Scope)> {
        let program = &*self.script.program;
        let Term::App(function, argument) = program[node] else { return None };
        let Term::Rule(rule) = program[function] else { return None };
        if program[rule].guarded
            || program[rule].form == Form::Written && self.code.notes.profile
            || !matches!(self.script.matcher(rule).tests[..], [(Test::Bind, _)])
            || self.probes().any(|it| it.callee.is_none())
        {
            return None;
        }
        path.count(Rule::RedAppl, 1);
        path.count(Rule::RedFun, 1);
        let waiting = Pending::SecondOperand(node, scope.clone(), Held::Closure(rule, scope.clone()));
        let value = self.value(path, argument, scope, &context.with(waiting))?;
        let register = self.force(path, &value)?;
        Some((program[rule].body, path.bind(program, rule, vec![register], scope)))
    }

    fn value(&mut self, path: &mut Path, node: Node, scope: &Scope, context: &Context) -> Option<Held> {
        path.depth += 1;
        self.allowance -= 1;
        let value = (path.depth < DEEPEST).then(|| deeper(|| self.evaluate(path, node, scope, context)))?;
        path.depth -= 1;
        value
    }

    fn evaluate(&mut self, path: &mut Path, node: Node, scope: &Scope, context: &Context) -> Option<Held> {
        let program = &*self.script.program;
        let is_shared = !self.code.notes.births
            || program.parent(node).is_some_and(|parent| matches!(program[parent], Term::Equal { .. }));
        if let Some(&value) =
            self.constants.get(&node).filter(|_| is_shared && self.probes().all(|probe| probe.callee.is_some()))
        {
            for part in program.subtree(node) {
                let rules: &[Rule] = match program[part] {
                    Term::App(..) => &[Rule::RedAppl, Rule::CallAlgbr],
                    Term::Struct(..) => &[Rule::RedStruct],
                    _ => &[Rule::RedVal],
                };
                rules.iter().for_each(|&rule| path.count(rule, 1));
                self.allowance -= 1;
            }
            return Some(Held::Static(value));
        }
        let (rule, value) = match program[node] {
            Term::Const(name) if !is_shared => {
                (Rule::RedVal, Held::Object(Header::new(Kind::Data, name.0, 0), Rc::new([])))
            }
            Term::Numeral(_) if !is_shared => return None,
            Term::Const(_) | Term::Numeral(_) => (Rule::RedVal, Held::Static(*self.constants.get(&node)?)),
            Term::Local(variable, _) => {
                let mut envs = std::iter::successors(scope.0.as_deref(), |env| env.outer.0.as_deref());
                let env = envs.find(|env| env.rule == program[variable].rule)?;
                (Rule::RedVar, Held::Register(env.values[program[variable].slot as usize]))
            }
            Term::Global(name) => (Rule::RedVar, self.script.global(name).map(|_| Held::Global(name))?),
            Term::Struct(left, right) => {
                path.count(Rule::RedStruct, 1);
                return Some(Held::Object(STRUCT, self.operands(path, node, [left, right], scope, context)?.into()));
            }
            Term::App(function, _) if matches!(program[function], Term::Global(_)) => {
                return self.call(path, node, scope, context, false);
            }
            Term::App(function, _) if program.rule_at(function).is_some() => {
                let (body, scope) = self.binding(path, node, scope, context)?;
                return self.value(path, body, &scope, context);
            }
            Term::App(function, argument) if matches!(program[program.spine(node).0], Term::Const(_)) => {
                path.count(Rule::RedAppl, 1);
                let [function, argument] = self.operands(path, node, [function, argument], scope, context)?;
                let argument = self.on_time(path, argument)?;
                (Rule::CallAlgbr, self.extend(function, argument)?)
            }
            _ => return None,
        };
        path.count(rule, 1);
        Some(value)
    }

    /// Call·Algbr.
    fn extend(&self, function: Held, argument: Held) -> Option<Held> {
        let heap = &self.state.heap;
        let (header, mut fields): (Header, Vec<Held>) = match &function {
            Held::Static(value) => (heap.header(*value), heap.fields(*value).map(Held::Static).collect()),
            Held::Object(header, fields) => (*header, fields.to_vec()),
            _ => return None,
        };
        let header = if header.kind() == Kind::Data && header.len() < FLAT {
            Header::new(Kind::Data, header.tag(), header.len() + 1)
        } else {
            SPINE
        };
        if header == SPINE {
            fields = vec![function];
        }
        fields.push(argument);
        let mut firsts = self.probes().filter(|probe| probe.callee.is_none()).map(|probe| probe.matcher.tests[0].0);
        (!firsts.any(|first| first == Test::Bind || first == Test::Object(header)))
            .then(|| Held::Object(header, fields.into()))
    }

    /// Puts a value in a register.
    fn force(&mut self, path: &mut Path, value: &Held) -> Option<Register> {
        let fields = match value {
            Held::Register(register) => return Some(*register),
            Held::Object(_, fields) => {
                fields.iter().map(|field| deeper(|| self.force(path, field))).collect::<Option<_>>()?
            }
            _ => Vec::new(),
        };
        let into = path.fresh()?;
        let op = match (value, &fields[..]) {
            (Held::Static(value), _) => Op::Constant { into, value: value.0 },
            (Held::Global(name), _) => Op::Global { into, name: name.0 },
            (Held::Object(header, _), []) => Op::Make0 { into, header: header.0 },
            (Held::Object(header, _), &[field]) => Op::Make1 { into, header: header.0, field },
            (Held::Object(header, _), &[left, right]) => Op::Make2 { into, header: header.0, fields: [left, right] },
            (Held::Object(header, _), _) => {
                self.code.field_lists.extend(&fields);
                Op::MakeMany { into, header: header.0, fields: (self.code.field_lists.len() - fields.len()) as u32 }
            }
            _ => return None,
        };
        self.emit(op);
        Some(into)
    }

    /// A tuple in `arity` registers. One that is written out at the call is never built.
    fn spread(&mut self, path: &mut Path, mut tuple: Held, arity: usize) -> Option<Vec<Register>> {
        let mut registers = Vec::new();
        while registers.len() + 1 < arity {
            let [first, rest] = match &tuple {
                Held::Object(STRUCT, fields) => [fields[0].clone(), fields[1].clone()],
                other => {
                    let of = self.force(path, other).filter(|_| path.has_room(2))?;
                    self.require(path, of, STRUCT);
                    [path.next() - 2, path.next() - 1].map(Held::Register)
                }
            };
            registers.push(self.force(path, &first)?);
            tuple = rest;
        }
        registers.push(self.force(path, &tuple)?);
        Some(registers)
    }

    /// A call of a global rule set.
    fn call(&mut self, path: &mut Path, site: Node, scope: &Scope, context: &Context, is_tail: bool) -> Option<Held> {
        let program = &*self.script.program;
        let Term::App(callee, argument) = program[site] else { return None };
        let function = self.function(program.callee(site)?)?;
        path.count(Rule::RedAppl, 1);
        let [_, argument] = self.operands(path, site, [callee, argument], scope, context)?;
        let registers = self
            .spread(path, argument, function.arity)
            .filter(|registers| path.has_room(registers.len().max(MOVED) + 2))?;
        let (base, target) = (path.next() + 2, function.index);
        let arguments = std::array::from_fn(|index| registers.get(index).copied().unwrap_or(0));
        let by_hand = if registers.len() <= MOVED { 0..0 } else { (if is_tail { 0 } else { MOVED })..registers.len() };
        by_hand.for_each(|index| _ = self.emit(Op::Move { into: base + index as u8, from: registers[index] }));
        if is_tail {
            let (block, count) = (self.block(path, Some(site), None)?, registers.len() as u8);
            let many = Op::TailCallMany { from: base, count, target, block };
            self.emit(if registers.len() > MOVED { many } else { Op::TailCall { arguments, target, block } });
            return Some(Held::Register(0));
        }
        let mut stamps = path.stamps.clone();
        stamps.resize(path.environments, base - 1);
        let (name, first_stamp) = (self.name, path.first_stamp.unwrap_or(base - 1));
        let point = self.point(Point::Return {
            name,
            context: context.clone(),
            result: base,
            stamps: Rc::from(&stamps[..]),
            first_stamp,
        });
        let block = self.block(path, Some(site), Some(point))?;
        self.emit(Op::Call { base, arguments, target, block });
        *path = Path {
            point,
            counts: Vec::new(),
            registers: usize::from(base) + 1,
            stamps,
            first_stamp: Some(first_stamp),
            ledger: path.ledger.next(),
            ..*path
        };
        Some(Held::Register(base))
    }
}
