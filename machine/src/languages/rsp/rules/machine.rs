//! The state of RSP1's machine.

use crate::{
    engine::{
        continuation::{Cek, Roots},
        readings::Readings,
        rules::rule_names,
    },
    languages::rsp::{
        syntax::{
            ids::{CaseId, ExprId, VarId},
            program::Program,
        },
        values::{
            attributes::Attributes,
            data::{self, Loaded, Shape},
        },
    },
    runtime::{
        collector::Collector,
        heap::{Heap, Value},
    },
    text::{source::Span, symbol::Symbol},
};
use std::rc::Rc;

rule_names!(Rule {
    RhoApp1 = "e-rho-app1",
    RhoApp2 = "e-rho-app2",
    EpsilonApp = "e-epsilon-app",
    NullApp = "e-null-app",
    RepNullApp = "e-rep-null-app",
    RecCongr3 = "e-rec-congr3",
    RecNull1 = "e-rec-null1",
    RecNull2 = "e-rec-null2",
    RecSel1 = "e-rec-sel1",
    RecSel2 = "e-rec-sel2",
    RecSelNull = "e-rec-sel-null",
    AttrRead = "e-attr-read",
    AttrReadNull = "e-attr-read-null",
    AttrWrite = "e-attr-write",
    Asc = "e-asc",
    LetRec = "e-let-rec",
});

/// A term under an environment, with the values of the operands that its rule needs.
#[derive(Clone, Copy)]
pub(crate) struct Redex {
    pub(crate) term: ExprId,
    pub(crate) env: Value,
    pub(crate) operands: Operands,
}

#[derive(Clone, Copy)]
pub(crate) enum Operands {
    None,
    Application {
        function: Value,
        argument: Value,
    },
    /// A record's first field, which the later ones may name.
    Field(Value),
    Record {
        field: Value,
        rest: Value,
    },
    /// What is selected from, or whose attribute is read.
    Subject(Value),
    Entry {
        key: Value,
        value: Value,
    },
}

/// A term under an environment, that waits for an operand.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) term: ExprId,
    pub(crate) env: Value,
    pub(crate) awaits: Awaits,
}

#[derive(Clone, Copy)]
pub(crate) enum Awaits {
    Function,
    Argument { function: Value },
    Field,
    LaterFields { field: Value },
    Subject,
    Key,
    Written { key: Value },
}

/// Where a rule leaves the machine. Nothing on the way from there to the next redex is a step.
#[derive(Clone, Copy)]
pub(crate) enum Move {
    Evaluate {
        term: ExprId,
        env: Value,
    },
    Give(Value),
    /// The redex has become another at once.
    Again(Redex),
}

#[derive(Clone, Copy)]
pub(crate) struct Last {
    pub(crate) rule: Rule,
    pub(crate) redex: Redex,
    pub(crate) next: Move,
    /// The closure whose case the step before rejected, if it did.
    pub(crate) exhausted: Value,
    /// The rule made a `null`, rather than passed one on.
    pub(crate) made_null: bool,
    /// A `null` that is written in the source was reached.
    pub(crate) met_null: bool,
}

/// What the phrase under way is for.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Result,
    Define(VarId),
    /// A breakpoint's condition, which holds unless it is `null`.
    NotNull,
    /// The same for a record of two fields, which are to be equal.
    Equal,
}

#[derive(Clone)]
pub(crate) struct Rsp {
    pub(crate) loaded: Loaded,
    /// The phrases that evaluate a term.
    pub(crate) phrases: Rc<[(ExprId, Goal)]>,
    pub(crate) goal: Goal,
    pub(crate) cek: Cek<Redex, Frame, Last>,
    pub(crate) attributes: Attributes,
    /// Where the latest `null` was born.
    pub(crate) birth: Option<Span>,
    pub(crate) readings: Rc<Readings<QueryScope, ReadQuery>>,
}

/// What the reading of a term typed at the prompt depends on.
#[derive(PartialEq)]
pub(crate) struct QueryScope {
    pub(crate) innermost: Option<VarId>,
    pub(crate) level: u32,
    pub(crate) is_condition: bool,
    /// How many names it has for a call's argument and result.
    pub(crate) of_call: usize,
    /// The cells that it names, each with its attribute.
    pub(crate) cells: Vec<(String, Symbol)>,
}

/// A program that has grown by such a term.
pub(crate) struct ReadQuery {
    pub(crate) program: Rc<Program>,
    pub(crate) term: ExprId,
    pub(crate) goal: Goal,
    /// Those that stand for the call's values, and then for the cells.
    pub(crate) globals: Vec<VarId>,
}

impl Rsp {
    /// The innermost variable and the environment of a frame; 0 is the control. A body that is a value takes no step, so
    /// the control counts as in the case that has just been entered.
    pub(crate) fn scope(&self, frame: usize) -> (Option<VarId>, Value) {
        let place = match self.cek.last {
            _ if frame > 0 => self.cek.frames.numbered(frame).map(|frame| (frame.term, frame.env)),
            Some(Last { rule: Rule::RhoApp1, next: Move::Evaluate { term, env }, .. }) => Some((term, env)),
            _ => self.cek.redex().map(|redex| (redex.term, redex.env)),
        };
        place.map_or((None, Value::NONE), |(term, env)| (self.loaded.program[term].scope, env))
    }
}

impl Redex {
    /// The case that it tries, if it applies an abstraction.
    #[inline]
    pub(crate) fn case(self, heap: &Heap) -> Option<CaseId> {
        let Operands::Application { function, .. } = self.operands else { return None };
        if let Shape::Closure { case, .. } = data::decode(heap, function) { Some(case) } else { None }
    }
}

impl Roots for Redex {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        collector.keep(&mut self.env);
        match &mut self.operands {
            Operands::None => {}
            Operands::Field(only) | Operands::Subject(only) => collector.keep(only),
            Operands::Application { function: first, argument: second }
            | Operands::Record { field: first, rest: second }
            | Operands::Entry { key: first, value: second } => collector.keep_all([first, second]),
        }
    }
}

impl Roots for Frame {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        collector.keep(&mut self.env);
        if let Awaits::Argument { function: first }
        | Awaits::LaterFields { field: first }
        | Awaits::Written { key: first } = &mut self.awaits
        {
            collector.keep(first);
        }
    }
}

impl Roots for Last {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.redex.roots(collector);
        collector.keep(&mut self.exhausted);
        match &mut self.next {
            Move::Evaluate { env: value, .. } | Move::Give(value) => collector.keep(value),
            Move::Again(redex) => redex.roots(collector),
        }
    }
}
