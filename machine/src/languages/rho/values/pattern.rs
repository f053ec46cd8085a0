//! The Match rules of Figures 3 and 6, over a pattern laid out flat.

use super::{
    data::{self, FLAT, SPINE, STRUCT},
    theory::pattern::Pattern,
};
use crate::{
    languages::rho::syntax::program::{Node, Program, Term},
    runtime::{
        heap::{Header, Kind, Value},
        state::State,
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    /// Match·VarNew: the next slot.
    Bind,
    /// Match·VarEq: the variable in this slot again.
    Same(u32),
    /// Match·Const and Match·Pair: the tests for the object's fields follow.
    Object(Header),
    /// Match·Const, for a numeral.
    Numeral(u64),
    /// Match·Ref: the test for the cell's content follows.
    Ref,
    /// No pattern of iRho: a rule, a constraint or an applied variable. Such a program does not run by value.
    Exotic,
}

impl Test {
    /// How many tests of its parts follow.
    pub(crate) fn parts(self) -> usize {
        match self {
            Test::Object(header) => header.len(),
            Test::Ref => 1,
            Test::Bind | Test::Same(_) | Test::Numeral(_) | Test::Exotic => 0,
        }
    }
}

/// A pattern's tests in prefix order, each with the sub-pattern it stands for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Matcher {
    pub(crate) tests: Vec<(Test, Node)>,
    pub(crate) reads_store: bool,
    /// For a pattern that has a theory, whose one test then never passes.
    pub(crate) modulo: Option<Box<Pattern>>,
}

/// The bindings of the last match, and room for the next.
#[derive(Clone, Default)]
pub(crate) struct Scratch {
    pub(crate) bound: Vec<Value>,
    pending: Vec<Value>,
}

impl Matcher {
    pub(crate) fn new(program: &Program, pattern: Node) -> Matcher {
        if let Some(modulo) = Pattern::new(program, pattern) {
            return Matcher { tests: vec![(Test::Exotic, pattern)], reads_store: false, modulo: Some(modulo.into()) };
        }
        let (mut tests, mut pending, mut bound) = (Vec::new(), vec![pattern], 0);
        while let Some(node) = pending.pop() {
            let test = match program[node] {
                Term::Local(variable, _) if program[variable].slot < bound => Test::Same(program[variable].slot),
                Term::Local(..) => {
                    bound += 1;
                    Test::Bind
                }
                Term::Numeral(numeral) => Test::Numeral(numeral),
                Term::Ref(content) => {
                    pending.push(content);
                    Test::Ref
                }
                Term::Struct(left, right) => {
                    pending.extend([right, left]);
                    Test::Object(STRUCT)
                }
                _ => {
                    let (head, applications) = program.spine(node);
                    let (test, flat) = match program[head] {
                        Term::Const(name) if applications.len() > 1 && program.theories.contains_key(&name) => {
                            tests.push((Test::Exotic, node));
                            continue;
                        }
                        Term::Const(name) => {
                            let flat = applications.len().min(FLAT);
                            (Test::Object(Header::new(Kind::Data, name.0, flat)), flat)
                        }
                        Term::Numeral(numeral) => (Test::Numeral(numeral), 0),
                        _ => {
                            tests.push((Test::Exotic, node));
                            continue;
                        }
                    };
                    tests.extend(applications[flat..].iter().rev().map(|&(node, _)| (Test::Object(SPINE), node)));
                    tests.push((test, applications[..flat].last().map_or(head, |&(node, _)| node)));
                    pending.extend(applications.iter().rev().map(|&(_, argument)| argument));
                    continue;
                }
            };
            tests.push((test, node));
        }
        Matcher { reads_store: tests.iter().any(|&(test, _)| test == Test::Ref), tests, modulo: None }
    }

    /// Whether both are the same pattern, up to the names of variables.
    pub(crate) fn same_as(&self, other: &Matcher) -> bool {
        self.tests.iter().map(|(test, _)| test).eq(other.tests.iter().map(|(test, _)| test))
            && self.modulo.as_ref().zip(other.modulo.as_ref()).is_none_or(|(ours, theirs)| ours.same_as(theirs))
    }

    /// Matches `argument`, showing `watch` each test with its value and whether it passed.
    #[inline]
    pub(crate) fn run(
        &self,
        state: &State,
        argument: Value,
        scratch: &mut Scratch,
        equal: impl Fn(Value, Value) -> bool,
        mut watch: impl FnMut(Test, Node, Value, bool),
    ) -> bool {
        let (heap, Scratch { bound, pending }) = (&state.heap, scratch);
        bound.clear();
        pending.clear();
        let mut next = Some(argument);
        for &(test, node) in &self.tests {
            let Some(value) = next.take().or_else(|| pending.pop()) else { break };
            let passed = match test {
                Test::Bind => true,
                Test::Same(slot) => equal(bound[slot as usize], value),
                Test::Object(header) => heap.header(value) == header,
                Test::Numeral(numeral) => {
                    heap.header(value) == data::numeral_header(numeral) && heap.wide(value) == numeral
                }
                Test::Ref => heap.header(value).kind() == Kind::Location,
                Test::Exotic => false,
            };
            watch(test, node, value, passed);
            match test {
                _ if !passed => return false,
                Test::Bind => bound.push(value),
                Test::Object(header) if header.len() > 0 => {
                    (1..header.len()).rev().for_each(|field| pending.push(heap.field(value, field)));
                    next = Some(heap.field(value, 0));
                }
                Test::Ref => next = Some(state.store[heap.cell(value)].value),
                _ => {}
            }
        }
        true
    }
}
