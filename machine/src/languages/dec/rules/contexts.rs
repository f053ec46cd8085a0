//! Finds in the stack the congruence rules around the redex, and the names that they bind.

use super::{
    code::{Code, Op},
    machine::{Cursor, Dec, Last},
};
use crate::{
    languages::dec::{
        syntax::program::{Atom, Callee, ExprId, Form, FunctionId, Program, Type, Variable},
        values,
    },
    runtime::effect::Datum,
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

/// The names of one call, innermost first.
#[derive(Default)]
pub(crate) struct Scope<'a> {
    pub(crate) base: usize,
    pub(crate) variables: Vec<&'a Variable>,
    pub(crate) functions: Vec<Callee>,
}

/// The machine as it is, or as it was before its last step.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) program: &'a Program,
    pub(crate) code: &'a Code,
    machine: &'a Dec,
    before: Option<&'a Last>,
    pub(crate) at: Cursor,
}

impl Dec {
    pub(crate) fn view(&self) -> View<'_> {
        View { program: &self.loaded.program, code: &self.loaded.code, machine: self, before: None, at: self.at }
    }

    pub(crate) fn view_before<'a>(&'a self, last: &'a Last) -> View<'a> {
        View { before: Some(last), at: last.at, ..self.view() }
    }
}

impl<'a> View<'a> {
    pub(crate) fn word(&self, index: usize) -> u64 {
        match self.before {
            Some(last) if index >= last.from => last.words[index - last.from],
            _ => self.machine.stack[index],
        }
    }

    /// The step that made a word of the stack, where births are noted.
    pub(crate) fn birth(&self, index: usize) -> Option<u64> {
        self.machine.births.get(index).copied()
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

    /// Where the value of the expression `id` lies, or will, in the call at `base`.
    pub(crate) fn place(&self, id: ExprId, base: usize) -> usize {
        base + self.program[id].place.height as usize
    }

    /// How many contexts there are.
    pub(crate) fn depth(&self) -> usize {
        if self.machine.phrase.is_none() {
            return 0;
        }
        match self.op() {
            Op::Halt => 0,
            Op::Define { remaining } => remaining as usize,
            _ => self.at.depth + self.code.depth(self.program, self.at.pc) as usize,
        }
    }

    /// The name of the call or the operation that the redex makes, and the type and place of each argument.
    pub(crate) fn call(&self) -> Option<(&'a str, Vec<(&'a Type, usize)>)> {
        let (program, mut at) = (self.program, self.place(self.redex(), self.at.base));
        let (name, types): (_, Vec<_>) = match (&program[self.redex()].form, self.op()) {
            (Form::Apply { name, arguments, .. }, Op::Apply { .. }) => {
                // The fuel comes first.
                at += 1;
                (name, arguments.iter().map(|&argument| &program[argument].of).collect())
            }
            (Form::Modify { name, atoms, .. }, op) if op.is_modify() => (name, atoms.iter().map(Atom::of).collect()),
            _ => return None,
        };
        Some((&program.symbols[*name], values::laid_out(types, at).collect()))
    }
}
