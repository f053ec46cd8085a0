//! Where the runs of two versions of a DEC program may first part. No value holds code, so the two are walked side by
//! side from `prog`, through the functions that they call.

use crate::{
    engine::edits::{Deed, Edits},
    languages::dec::{
        rules::machine::{Loaded, Rule},
        syntax::program::{Atom, Callee, ExprId, Form, FunctionId, Operation, Program, Variable},
    },
};
use rustc_hash::FxHashSet;

/// The step that takes up an expression's value. It stands for a literal, which takes no step.
#[derive(Clone, Copy)]
enum Consumer {
    /// The result of the phrase.
    Result,
    /// Any step of the expression around it.
    Parent,
    /// The step by which the `if` around it takes this branch.
    Branch(Rule),
    /// The call of the source rule whose body it is.
    Call([u32; 2]),
}

struct Walk<'a> {
    programs: [&'a Program; 2],
    /// With the expressions around them.
    pending: Vec<([ExprId; 2], [ExprId; 2], Consumer)>,
    met: FxHashSet<[u32; 2]>,
    edits: [Edits; 2],
}

fn same_variable(ours: &Variable, theirs: &Variable) -> bool {
    (&ours.of, ours.slot) == (&theirs.of, theirs.slot)
}

fn same_atom(ours: &Atom, theirs: &Atom) -> bool {
    match (ours, theirs) {
        (Atom::Var(ours), Atom::Var(theirs)) => same_variable(ours, theirs),
        (Atom::Value(ours, _), Atom::Value(theirs, _)) => ours == theirs,
        _ => false,
    }
}

fn all_same<T>(ours: &[T], theirs: &[T], same: impl Fn(&T, &T) -> bool) -> bool {
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(ours, theirs)| same(ours, theirs))
}

pub(crate) fn between(loaded: [&Loaded; 2]) -> Option<[Edits; 2]> {
    let ([ours], [theirs]) = (&loaded[0].mains[..], &loaded[1].mains[..]) else { return None };
    let mut walk = Walk {
        programs: loaded.map(|it| &it.program),
        pending: vec![([*ours, *theirs], [*ours, *theirs], Consumer::Result)],
        met: FxHashSet::default(),
        edits: Default::default(),
    };
    while let Some((exprs, parents, consumer)) = walk.pending.pop() {
        if walk.has_same_top(exprs) {
            walk.descend(exprs);
        } else {
            (0..2).for_each(|side| walk.watch(side, exprs[side], parents[side], consumer));
        }
    }
    Some(walk.edits)
}

impl Walk<'_> {
    fn has_same_top(&self, [one, other]: [ExprId; 2]) -> bool {
        let [ours, theirs] = self.programs;
        let is_same = match (&ours[one].form, &theirs[other].form) {
            (Form::Val(a), Form::Val(b)) => a == b,
            (Form::Return { atom: a, .. }, Form::Return { atom: b, .. }) => same_atom(a, b),
            (Form::BindN(..), Form::BindN(..)) | (Form::If(..), Form::If(..)) => true,
            (Form::BindS(a, ..), Form::BindS(b, ..)) => same_variable(a, b),
            (Form::BindMs { values: a, .. }, Form::BindMs { values: b, .. }) => {
                all_same(a, b, |a, b| same_variable(&a.0, &b.0) && a.1 == b.1)
            }
            (Form::Apply { callee: Some(a), .. }, Form::Apply { callee: Some(b), .. }) => {
                let (f, g) = (&ours[a.function], &theirs[b.function]);
                ours.symbols[f.name] == theirs.symbols[g.name]
                    && (a.fuel.is_some(), f.succ.is_some()) == (b.fuel.is_some(), g.succ.is_some())
                    && all_same(&f.parameters, &g.parameters, same_variable)
            }
            (
                Form::Modify { name: a, operation: Some(f), atoms: these },
                Form::Modify { name: b, operation: Some(g), atoms: those },
            ) => {
                ours.symbols[*a] == theirs.symbols[*b]
                    && self.same_operation(*f, *g)
                    && all_same(these, those, same_atom)
            }
            _ => false,
        };
        is_same && ours[one].of == theirs[other].of
    }

    /// A cell's first value shows only where the cell is read.
    fn same_operation(&self, one: Operation, other: Operation) -> bool {
        match (one, other) {
            (Operation::Get(a), Operation::Get(b)) | (Operation::Set(a), Operation::Set(b)) => {
                let (a, b) = (&self.programs[0].state[a], &self.programs[1].state[b]);
                a.length == b.length && (matches!(one, Operation::Set(_)) || a.initial == b.initial)
            }
            _ => one == other,
        }
    }

    fn descend(&mut self, exprs: [ExprId; 2]) {
        let [ours, theirs] = [0, 1].map(|side| &self.programs[side][exprs[side]].form);
        for (index, parts) in ours.children().into_iter().zip(theirs.children()).enumerate() {
            let consumer = match (ours, index) {
                (Form::If(..), 1) => Consumer::Branch(Rule::IfTrue),
                (Form::If(..), 2) => Consumer::Branch(Rule::IfFalse),
                _ => Consumer::Parent,
            };
            self.pending.push((parts.into(), exprs, consumer));
        }
        if let (Form::Apply { callee: Some(ours), .. }, Form::Apply { callee: Some(theirs), .. }) = (ours, theirs) {
            self.call([*ours, *theirs], exprs);
        }
    }

    /// Fuel shows only when it runs out.
    fn call(&mut self, callees: [Callee; 2], sites: [ExprId; 2]) {
        let functions = callees.map(|callee| callee.function.0);
        let [zero, succ] = [0, 1].map(|body| functions.map(|function| 2 * function + body));
        if callees[0].fuel != callees[1].fuel {
            (0..2).for_each(|side| self.edits[side].watch_rule(zero[side], Deed::Accepts));
        }
        if self.met.insert(functions) {
            let [ours, theirs] = [0, 1].map(|side| &self.programs[side][FunctionId(functions[side])]);
            self.pending.push(([ours.zero, theirs.zero], sites, Consumer::Call(zero)));
            self.pending.extend(ours.succ.zip(theirs.succ).map(|bodies| (bodies.into(), sites, Consumer::Call(succ))));
        }
    }

    fn watch(&mut self, side: usize, expr: ExprId, parent: ExprId, consumer: Consumer) {
        let (program, edits) = (self.programs[side], &mut self.edits[side]);
        match consumer {
            Consumer::Branch(rule) => edits.watch_step(program[parent].span, rule as u8),
            Consumer::Call(rules) => edits.watch_rule(rules[side], Deed::Accepts),
            Consumer::Parent if matches!(program[expr].form, Form::Val(_)) => edits.watch_site(program[parent].span),
            Consumer::Parent | Consumer::Result => {
                let mut pending = vec![expr];
                while let Some(expr) = pending.pop() {
                    edits.watch_site(program[expr].span);
                    pending.extend(program[expr].form.children());
                }
            }
        }
    }
}
