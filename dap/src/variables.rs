//! Scopes, and the terms in them as trees.

use crate::{
    containers::Container,
    debuggee::{Debuggee, NARROW},
    request::{Outcome, Refusal},
    stack::FrameArguments,
};
use rhodec_machine::{Machine, Place, Tree, TreeKind};
use rhodec_traces::Designator;
use serde::Deserialize;
use serde_json::{Value, json};
use std::ops::Range;

/// A container with more children than this has them in pages.
const PAGE: usize = 100;
/// A client that asks for more than this without paging gets them in groups.
const MOST_AT_ONCE: usize = 1000;

#[derive(Default)]
pub(crate) struct Child {
    name: String,
    pub(crate) value: String,
    type_name: Option<String>,
    /// With the number of its children.
    opens: Option<(Container, usize)>,
    cell: Option<u64>,
    /// It is a term, and no function.
    pub(crate) is_data: bool,
    /// What can be typed for it.
    typed: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct VariablesArguments {
    variables_reference: usize,
    filter: Option<String>,
    start: Option<usize>,
    count: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct DataArguments {
    variables_reference: Option<usize>,
    name: String,
    frame_id: Option<usize>,
}

impl Child {
    fn text(name: &str, value: String) -> Child {
        Child { name: name.into(), value, ..Child::default() }
    }

    pub(crate) fn term(name: String, tree: &Tree<'_>, place: Place, width: usize) -> Child {
        let (kind, typed) = (tree.kind(), Some(place.to_string()));
        let is_data = kind != TreeKind::Function;
        let count = if is_data { tree.children().len() } else { 0 };
        let cell = if let TreeKind::Cell(number) = kind { Some(number) } else { None };
        let opens = (count > 0).then_some((Container::Term(place), count));
        Child { name, value: tree.brief(width).text, type_name: None, opens, cell, is_data, typed }
    }

    fn cell(machine: &Machine, rank: usize) -> Option<Child> {
        let cell = machine.cell(rank, NARROW)?;
        let (place, number) = (Place::cell(cell.number), format!("#{}", cell.number));
        // Where cells are made as the program runs, a name only says of what kind one is.
        let name = match cell.name {
            Some(kind) if machine.language().has_strategies() => format!("{number} ({kind})"),
            name => name.unwrap_or(number),
        };
        let term = Child::term(name, &machine.tree(&place)?, place, NARROW);
        Some(Child { type_name: cell.type_name, cell: Some(cell.number), ..term })
    }
}

/// The variables of a frame that are its own. The globals come after them.
fn local_count(machine: &Machine, frame: usize) -> usize {
    let mut count = 0;
    loop {
        let (page, _) = machine.bindings(frame, count..2 * count + PAGE, 0);
        let locals = page.iter().take_while(|binding| !binding.global).count();
        count += locals;
        if locals < page.len() || page.is_empty() {
            return count;
        }
    }
}

fn variables(machine: &Machine, frame: usize, range: Range<usize>) -> Vec<Child> {
    let child = |binding: rhodec_machine::Binding| {
        let place = Place::variable(frame, &binding.name);
        let term = machine.tree(&place).map(|tree| Child::term(binding.name, &tree, place, NARROW))?;
        Some(Child {
            type_name: binding.type_name,
            value: if binding.global { binding.value.text } else { term.value },
            ..term
        })
    };
    machine.bindings(frame, range, NARROW).0.into_iter().filter_map(child).collect()
}

/// A table is one child, and so is each other cell.
fn cells(machine: &Machine, wanted: Range<usize>) -> (Vec<Child>, usize) {
    let (mut children, mut count) = (Vec::new(), 0);
    for (table, ranks) in machine.tables() {
        if let Some(name) = table {
            let whole = Child::text(name, format!("{} entries", ranks.len()));
            let opens = Some((Container::Table(ranks.clone()), ranks.len()));
            children.extend(wanted.contains(&count).then_some(Child { opens, ..whole }));
            count += 1;
        } else {
            let shown = ranks.clone().take(wanted.end.saturating_sub(count)).skip(wanted.start.saturating_sub(count));
            children.extend(shown.filter_map(|rank| Child::cell(machine, rank)));
            count += ranks.len();
        }
    }
    (children, count)
}

impl Debuggee {
    fn now(&self) -> Vec<Child> {
        let (machine, step) = (self.debugger.machine(), self.debugger.last_step(NARROW));
        let term =
            |name: &str, place: Place| machine.tree(&place).map(|tree| Child::term(name.into(), &tree, place, NARROW));
        let event =
            machine.event(NARROW).filter(|_| step.is_some()).map(|event| Child::text("event", event.text().text));
        let argument = term("argument", Place::argument()).map(|argument| Child { typed: None, ..argument });
        let ended = self
            .debugger
            .present_answer()
            .map(|answer| Child::text(&answer.outcome.to_string(), answer.value.chars().take(NARROW).collect()));
        let next = machine.focus().map(|_| Child::text("next", machine.term(2, NARROW).text));
        let rule = step.map_or(String::new(), |step| format!(", {} on {}", step.rule, step.redex));
        let step = Child::text("step", format!("{}{rule}", machine.steps()));
        [term("result", Place::result()).or(ended), event, argument, next, Some(step)].into_iter().flatten().collect()
    }

    /// Some of a container's children, and how many it has.
    fn children(&self, container: &Container, wanted: Range<usize>) -> (Vec<Child>, usize) {
        let machine = self.debugger.machine();
        let within = |all: Range<usize>| {
            all.start.saturating_add(wanted.start).min(all.end)..all.start.saturating_add(wanted.end).min(all.end)
        };
        match container {
            Container::Locals(None) => (Vec::new(), 0),
            &Container::Locals(Some(frame)) => {
                let count = local_count(machine, frame);
                (variables(machine, frame, within(0..count)), count)
            }
            Container::Globals => {
                let globals = local_count(machine, 0)..machine.bindings(0, 0..0, 0).1;
                (variables(machine, 0, within(globals.clone())), globals.len())
            }
            Container::Cells => cells(machine, wanted),
            Container::Now => {
                let mut all = self.now();
                let count = all.len();
                (all.drain(within(0..count)).collect(), count)
            }
            Container::Table(ranks) => {
                (within(ranks.clone()).filter_map(|rank| Child::cell(machine, rank)).collect(), ranks.len())
            }
            Container::Term(place) => {
                let all = machine.tree(place).map_or(Vec::new(), |tree| tree.children());
                let child = |index: usize| {
                    let name = all[index].field().map_or_else(|| (index + 1).to_string(), String::from);
                    Child::term(name, &all[index], place.clone().child(index + 1), NARROW)
                };
                (within(0..all.len()).map(child).collect(), all.len())
            }
            Container::Group(whole, part) => (self.children(whole, within(part.clone())).0, part.len()),
        }
    }

    /// The fields by which the client can open a container.
    fn opening(&mut self, opens: Option<(Container, usize)>) -> Value {
        let Some((container, count)) = opens else { return json!({ "variablesReference": 0 }) };
        self.stop.containers.all.push(container);
        let kind = if count > PAGE { "indexedVariables" } else { "namedVariables" };
        json!({ "variablesReference": self.stop.containers.all.len(), kind: count })
    }

    /// The fields that a variable and the answer to `evaluate` share.
    pub(crate) fn describe(&mut self, child: &mut Child) -> Value {
        let mut fields = self.opening(child.opens.take());
        fields["type"] = child.type_name.take().filter(|_| self.view.client.supports_variable_type).into();
        fields
    }

    pub(crate) fn scopes(&mut self, FrameArguments { frame_id }: FrameArguments) -> Outcome {
        let locals = ("Locals", Container::Locals(self.variables_of(frame_id)?));
        let mut scopes = Vec::new();
        for (name, container) in
            [locals, ("Now", Container::Now), ("Cells", Container::Cells), ("Globals", Container::Globals)]
        {
            let (is_locals, count) = (matches!(container, Container::Locals(_)), self.children(&container, 0..0).1);
            if is_locals || count > 0 && (frame_id == 1 || !matches!(container, Container::Now)) {
                let mut scope = self.opening(Some((container, count)));
                (scope["name"], scope["expensive"]) = (name.into(), false.into());
                scope["presentationHint"] = is_locals.then_some("locals").into();
                scopes.push(scope);
            }
        }
        Ok(json!({ "scopes": scopes }))
    }

    pub(crate) fn variables(&mut self, arguments: VariablesArguments) -> Outcome {
        let VariablesArguments { variables_reference: reference, filter, start, count } = arguments;
        let container = reference.checked_sub(1).and_then(|index| self.stop.containers.all.get(index));
        let container =
            container.ok_or(Refusal::Request(format!("nothing has the reference {reference} at this step")))?;
        let (total, start) = (self.children(container, 0..0).1, start.unwrap_or(0));
        let children = match count.filter(|&count| count > 0) {
            _ if filter.is_some_and(|filter| (filter == "indexed") != (total > PAGE)) => Vec::new(),
            None if total.saturating_sub(start) > MOST_AT_ONCE => groups(container, start..total),
            count => self.children(container, start..start.saturating_add(count.unwrap_or(total))).0,
        };
        let variable = |mut child: Child| {
            let mut variable = self.describe(&mut child);
            self.stop.containers.cells.extend(child.cell.map(|cell| ((reference, child.name.clone()), cell)));
            (variable["name"], variable["value"]) = (child.name.into(), child.value.into());
            variable["evaluateName"] = child.typed.into();
            variable
        };
        Ok(json!({ "variables": children.into_iter().map(variable).collect::<Vec<_>>() }))
    }

    pub(crate) fn data_breakpoint_info(
        &mut self,
        DataArguments { variables_reference, name, frame_id }: DataArguments,
    ) -> Outcome {
        let listed =
            variables_reference.and_then(|reference| self.stop.containers.cells.get(&(reference, name.clone())));
        let number = name.strip_prefix('#').and_then(|number| number.parse().ok());
        let cell = match listed.copied().or(number) {
            Some(cell) => Ok(cell),
            None => self.in_frame(frame_id, |it| Ok(it.debugger.cell_number(&Designator::Name(name.clone()))?)),
        };
        Ok(match cell {
            Ok(cell) => json!({ "dataId": format!("#{cell}"), "description": name, "accessTypes": ["write"] }),
            Err(why) => json!({ "dataId": null, "description": why.in_response().0 }),
        })
    }
}

/// Stands for a long stretch of children by at most [`PAGE`] parts of it.
fn groups(container: &Container, all: Range<usize>) -> Vec<Child> {
    let sizes = std::iter::successors(Some(MOST_AT_ONCE), |size| size.checked_mul(PAGE));
    let size = sizes.take_while(|&size| size < all.len()).last().unwrap_or(MOST_AT_ONCE);
    let (whole, offset) = match container {
        Container::Group(whole, part) => (&**whole, part.start),
        _ => (container, 0),
    };
    let group = |start: usize| {
        let part = offset + start..offset + (start + size).min(all.end);
        let name = format!("[{}..{}]", part.start, part.end - 1);
        Child {
            opens: Some((Container::Group(whole.clone().into(), part.clone()), part.len())),
            ..Child::text(&name, String::new())
        }
    };
    all.clone().step_by(size).map(group).collect()
}
