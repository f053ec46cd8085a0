//! A pattern in which a constant with laws has its two arguments, flattened as its values are.

use super::{bag, order::Order};
use crate::{
    languages::rho::{
        syntax::program::{Node, Program, Term, Theory, Unit},
        values::data::{self, FLAT, SPINE, STRUCT},
    },
    runtime::{
        heap::{Header, Kind, Value},
        state::State,
    },
    text::nesting::deeper,
};

/// An index among a pattern's parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PartId(u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Variable {
        slot: usize,
    },
    Numeral(u64),
    Object(Header, Box<[PartId]>),
    Ref(PartId),
    /// Its members are two, unless the constant is associative; and none is the unit.
    Lawful(Theory, Box<[PartId]>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pattern {
    /// A part comes after its own.
    parts: Vec<Part>,
    nodes: Vec<Node>,
    pub(super) variables: usize,
    /// What a bag must have to match, where the whole pattern is one.
    needs: Option<Needs>,
}

#[derive(Clone, Debug)]
struct Needs {
    header: Header,
    /// A member with each of these.
    heads: Vec<Header>,
    has_repeats: bool,
}

/// The laws of the application at `node`, and its arguments, if it gives a constant that has laws its two.
pub(crate) fn lawful(program: &Program, node: Node) -> Option<(Theory, [Node; 2])> {
    let Term::App(partial, right) = program[node] else { return None };
    let Term::App(head, left) = program[partial] else { return None };
    let Term::Const(name) = program[head] else { return None };
    Some((*program.theories.get(&name)?, [left, right]))
}

impl Pattern {
    /// None if the pattern needs no theory, or is no pattern by value.
    pub(crate) fn new(program: &Program, root: Node) -> Option<Pattern> {
        let is_needed = !program.theories.is_empty() && program.subtree(root).any(|it| lawful(program, it).is_some());
        let mut pattern = is_needed.then(Pattern::default)?;
        let root = pattern.read(program, root)?;
        // The last part is the root, also where a unit has dropped out after it.
        pattern.add(pattern[root].clone(), pattern.node(root));
        if let Part::Lawful(Theory { is_associative: true, is_commutative: true, .. }, members) = &pattern[root] {
            let parts: Vec<&Part> = members.iter().map(|&member| &pattern[member]).collect();
            let is_variable = |part: &Part| matches!(part, Part::Variable { .. });
            let has_repeats = parts.windows(2).any(|pair| is_variable(pair[0]) && pair[0] == pair[1]);
            let heads = members.iter().filter_map(|&member| pattern.head(member)).collect();
            pattern.needs = pattern.head(root).map(|header| Needs { header, heads, has_repeats });
        }
        Some(pattern)
    }

    /// Whether a value fails a test that is quicker than a search, as most do.
    #[inline]
    pub(crate) fn rules_out(&self, program: &Program, state: &State, value: Value) -> bool {
        let (heap, order) = (&state.heap, Order { program, state });
        let lacks = |&head: &Header| bag::locate(heap, value, |member| order.heads(heap.header(member), head)).1 == 0;
        self.needs.as_ref().is_some_and(|needs| {
            heap.header(value) != needs.header
                || needs.has_repeats && !bag::has_repeats(heap, value)
                || needs.heads.iter().any(lacks)
        })
    }

    /// The header of whatever a part matches, unless it can stand for anything.
    pub(super) fn head(&self, part: PartId) -> Option<Header> {
        match &self[part] {
            Part::Numeral(numeral) => Some(data::numeral_header(*numeral)),
            Part::Object(header, _) => Some(*header),
            Part::Ref(_) => Some(data::LOCATION),
            Part::Lawful(theory, _) if theory.unit.is_some() => None,
            Part::Lawful(theory, _) if theory.is_associative && theory.is_commutative => Some(bag::header(theory.name)),
            Part::Lawful(theory, _) => Some(Header::new(Kind::Data, theory.name.0, 2)),
            Part::Variable { .. } => None,
        }
    }

    pub(super) fn root(&self) -> PartId {
        PartId(self.parts.len() as u32 - 1)
    }

    pub(super) fn node(&self, part: PartId) -> Node {
        self.nodes[part.0 as usize]
    }

    /// Whether both are the same pattern, up to the names of variables.
    pub(crate) fn same_as(&self, other: &Pattern) -> bool {
        self.parts == other.parts
    }

    fn add(&mut self, part: Part, node: Node) -> PartId {
        self.parts.push(part);
        self.nodes.push(node);
        self.root()
    }

    fn read(&mut self, program: &Program, node: Node) -> Option<PartId> {
        let mut read = |node| deeper(|| self.read(program, node));
        let part = match program[node] {
            _ if let Some((theory, [left, right])) = lawful(program, node) => {
                let arguments = [read(left)?, read(right)?];
                return Some(self.join(theory, arguments, node));
            }
            Term::Local(variable, _) => {
                self.variables = self.variables.max(program[variable].slot as usize + 1);
                Part::Variable { slot: program[variable].slot as usize }
            }
            Term::Numeral(numeral) => Part::Numeral(numeral),
            Term::Const(name) => Part::Object(Header::new(Kind::Data, name.0, 0), Box::new([])),
            Term::Ref(content) => Part::Ref(read(content)?),
            Term::Struct(left, right) => Part::Object(STRUCT, Box::new([read(left)?, read(right)?])),
            Term::App(function, argument) => {
                let (function, argument) = (read(function)?, read(argument)?);
                match &self[function] {
                    Part::Object(header, fields) if header.kind() == Kind::Data && fields.len() < FLAT => Part::Object(
                        Header::new(Kind::Data, header.tag(), fields.len() + 1),
                        fields.iter().copied().chain([argument]).collect(),
                    ),
                    Part::Variable { .. } | Part::Ref(_) | Part::Lawful(..) | Part::Object(STRUCT, _) => return None,
                    Part::Object(..) | Part::Numeral(_) => Part::Object(SPINE, Box::new([function, argument])),
                }
            }
            _ => return None,
        };
        Some(self.add(part, node))
    }

    fn join(&mut self, theory: Theory, arguments: [PartId; 2], node: Node) -> PartId {
        let is_unit = |part: PartId| match (theory.unit, &self[part]) {
            (Some(Unit::Name(name)), Part::Object(header, _)) => *header == Header::new(Kind::Data, name.0, 0),
            (Some(Unit::Numeral(unit)), Part::Numeral(numeral)) => unit == *numeral,
            _ => false,
        };
        if let Some(unit) = arguments.into_iter().position(is_unit) {
            return arguments[1 - unit];
        }
        let members = arguments.iter().flat_map(|argument| match &self[*argument] {
            Part::Lawful(inner, members) if *inner == theory && theory.is_associative => members,
            _ => std::slice::from_ref(argument),
        });
        self.add(Part::Lawful(theory, members.copied().collect()), node)
    }
}

impl std::ops::Index<PartId> for Pattern {
    type Output = Part;

    fn index(&self, part: PartId) -> &Part {
        &self.parts[part.0 as usize]
    }
}
