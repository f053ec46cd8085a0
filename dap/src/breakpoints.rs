//! The breakpoints that the client wants, each with the debugger's own once the program is there.

use crate::{
    client::Client,
    debuggee::Debuggee,
    request::{Outcome, Refusal, Request},
    sources::Named,
};
use rhodec_traces::{Command, Designator, Location, Response};
use serde::Deserialize;
use serde_json::{Value, json};

/// The exception filters: each one's name, label and meaning.
const FILTERS: [(&str, &str, &str); 2] = [
    ("failure", "Failures", "A whole rule set rejects its argument, or a null is born"),
    ("effect", "Effects", "The program prints, reads, or asks its host"),
];

/// What a breakpoint is on.
#[derive(Clone)]
pub(crate) enum Target {
    /// From 1.
    Line(Named, usize),
    Function(String),
    Exception(String),
    Data(String),
}

/// The breakpoints that one request replaces.
enum Group {
    Lines(Named),
    Functions,
    Exceptions,
    Data,
}

struct Wanted {
    id: usize,
    target: Target,
    condition: Option<String>,
    /// The debugger's number for it, or why it has none. Neither before the launch.
    set: Option<Result<usize, String>>,
}

#[derive(Default)]
pub(crate) struct Breakpoints {
    all: Vec<Wanted>,
    made: usize,
}

/// The arguments of all four requests.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct Arguments {
    source: Option<Named>,
    breakpoints: Option<Vec<Asked>>,
    lines: Vec<usize>,
    filters: Vec<String>,
    filter_options: Vec<Asked>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct Asked {
    line: Option<usize>,
    name: Option<String>,
    filter_id: Option<String>,
    data_id: Option<String>,
    condition: Option<String>,
}

pub(crate) fn filters() -> Value {
    let filter = |(filter, label, description)| {
        json!({
            "filter": filter, "label": label, "description": description,
            "supportsCondition": true, "conditionDescription": "A term that gives true",
        })
    };
    FILTERS.map(filter).into()
}

impl Group {
    fn has(&self, target: &Target) -> bool {
        match (self, target) {
            (Group::Lines(ours), Target::Line(theirs, _)) => ours.is(theirs),
            (Group::Functions, Target::Function(_))
            | (Group::Exceptions, Target::Exception(_))
            | (Group::Data, Target::Data(_)) => true,
            _ => false,
        }
    }
}

impl Arguments {
    /// The group that `command` replaces, and its new members, which have no ids yet.
    fn read(self, command: &str, client: &Client) -> Result<(Group, Vec<Wanted>), Refusal> {
        let lacks = |field: &str| Refusal::Request(format!("the arguments of `{command}` lack a `{field}`"));
        let (group, asked) = match command {
            "setBreakpoints" => {
                let bare = self.lines.into_iter().map(|line| Asked { line: Some(line), ..Asked::default() });
                (Group::Lines(self.source.ok_or_else(|| lacks("source"))?), self.breakpoints.unwrap_or(bare.collect()))
            }
            "setExceptionBreakpoints" => {
                let bare = self.filters.into_iter().map(|id| Asked { filter_id: Some(id), ..Asked::default() });
                (Group::Exceptions, bare.chain(self.filter_options).collect())
            }
            "setFunctionBreakpoints" => (Group::Functions, self.breakpoints.ok_or_else(|| lacks("breakpoints"))?),
            _ => (Group::Data, self.breakpoints.ok_or_else(|| lacks("breakpoints"))?),
        };
        let target = |asked: Asked| {
            let target = match &group {
                Group::Lines(source) => {
                    Target::Line(source.clone(), client.line_from(asked.line.ok_or_else(|| lacks("line"))?))
                }
                Group::Functions => Target::Function(asked.name.ok_or_else(|| lacks("name"))?),
                Group::Exceptions => Target::Exception(asked.filter_id.ok_or_else(|| lacks("filterId"))?),
                Group::Data => Target::Data(asked.data_id.ok_or_else(|| lacks("dataId"))?),
            };
            Ok(Wanted { id: 0, target, condition: asked.condition.filter(|it| !it.trim().is_empty()), set: None })
        };
        let targets = asked.into_iter().map(target).collect::<Result<_, Refusal>>()?;
        Ok((group, targets))
    }
}

impl Wanted {
    fn number(&self) -> Option<usize> {
        self.set.clone()?.ok()
    }

    fn command(&self, debuggee: &Debuggee) -> Result<Command, String> {
        let (machine, condition) = (debuggee.debugger.machine(), self.condition.clone());
        let location = match &self.target {
            Target::Line(source, line) => {
                let file = machine.sources().files()[debuggee.find_source(source)?].name();
                Location::Line { file: Some(file.into()), line: *line }
            }
            // What else `break` takes can be typed there too: `rule Red-Appl`, `match f(0)`, `fuel`.
            Target::Function(name) => match format!("break {name}").parse() {
                Ok(Command::Break { location, condition: None }) if machine.trigger_on_call(name).is_err() => location,
                _ => Location::Call(name.clone()),
            },
            Target::Exception(filter) if filter == "failure" => Location::Failure,
            Target::Exception(filter) if filter == "effect" => Location::Effect,
            Target::Exception(filter) => return Err(format!("there is no filter `{filter}`")),
            Target::Data(id) => {
                let number = id.strip_prefix('#').and_then(|number| number.parse().ok());
                return Ok(Command::Watch {
                    cell: number.map_or(Designator::Name(id.clone()), Designator::Cell),
                    condition,
                });
            }
        };
        Ok(Command::Break { location, condition })
    }

    fn set_in(&mut self, debuggee: &mut Debuggee) {
        self.set = Some(self.command(debuggee).and_then(|command| match debuggee.debugger.perform(command) {
            Ok(Response::BreakpointSet(breakpoint)) => Ok(breakpoint.number),
            Ok(_) => Err(String::new()),
            Err(why) => Err(why.to_string()),
        }));
    }

    fn describe(&self, debuggee: Option<&Debuggee>) -> Value {
        let (id, set) = (self.id, self.set.as_ref().zip(debuggee));
        match set {
            None => {
                json!({ "id": id, "verified": false, "reason": "pending", "message": "the program is not loaded yet" })
            }
            Some((Err(why), _)) => json!({ "id": id, "verified": false, "reason": "failed", "message": why }),
            Some((Ok(number), Debuggee { debugger, view, .. })) => {
                let line = debugger.breakpoints().iter().find(|it| it.number == *number).and_then(|it| it.line);
                let (source, line) = line
                    .map(|(file, line)| (view.source(debugger.machine().sources(), file), view.client.line(line)))
                    .unzip();
                json!({ "id": id, "verified": true, "source": source, "line": line })
            }
        }
    }

    fn announce(&self, reason: &str, debuggee: &Debuggee) {
        debuggee
            .view
            .console
            .event("breakpoint", json!({ "reason": reason, "breakpoint": self.describe(Some(debuggee)) }));
    }
}

impl Breakpoints {
    pub(crate) fn is_set_by(request: &Request) -> bool {
        matches!(
            &*request.command,
            "setBreakpoints" | "setFunctionBreakpoints" | "setExceptionBreakpoints" | "setDataBreakpoints"
        )
    }

    fn add(&mut self, wanted: Wanted) -> &mut Wanted {
        self.made += 1;
        self.all.push_mut(Wanted { id: self.made, ..wanted })
    }

    /// Answers one of the requests that set breakpoints.
    pub(crate) fn replace(
        &mut self,
        request: &Request,
        client: &Client,
        mut debuggee: Option<&mut Debuggee>,
    ) -> Outcome {
        let (group, targets) = request.arguments::<Arguments>()?.read(&request.command, client)?;
        let old: Vec<usize> =
            self.all.extract_if(.., |it| group.has(&it.target)).filter_map(|it| it.number()).collect();
        if let Some(debuggee) = debuggee.as_mut().filter(|_| !old.is_empty()) {
            debuggee.debugger.perform(Command::Delete(old))?;
        }
        let mut described = Vec::new();
        for wanted in targets {
            let wanted = self.add(wanted);
            debuggee.iter_mut().for_each(|debuggee| wanted.set_in(debuggee));
            described.push(wanted.describe(debuggee.as_deref()));
        }
        Ok(json!({ "breakpoints": described }))
    }

    /// Sets those that were asked for before the launch.
    pub(crate) fn set_all(&mut self, debuggee: &mut Debuggee) {
        for wanted in &mut self.all {
            wanted.set_in(debuggee);
            wanted.announce("changed", debuggee);
        }
    }

    /// Tells the client what a typed command has done to the breakpoints.
    pub(crate) fn follow(&mut self, response: &Response, debuggee: &Debuggee) {
        let is_gone = |wanted: &mut Wanted| {
            wanted.number().is_some_and(|number| debuggee.debugger.breakpoints().iter().all(|it| it.number != number))
        };
        self.all.extract_if(.., is_gone).for_each(|wanted| wanted.announce("removed", debuggee));
        match response {
            // The client could not keep a condition, nor a breakpoint of another kind.
            Response::BreakpointSet(set)
                if let Some((file, line)) = set.line
                    && set.condition().is_none() =>
            {
                let source = debuggee.view.source(debuggee.debugger.machine().sources(), file);
                let target = Target::Line(Named::deserialize(source).unwrap_or_default(), line);
                self.add(Wanted { id: 0, target, condition: None, set: Some(Ok(set.number)) })
                    .announce("new", debuggee);
            }
            Response::Reloaded { .. } => self.all.iter().for_each(|wanted| wanted.announce("changed", debuggee)),
            _ => {}
        }
    }

    /// The client's id and target for one of the debugger's breakpoints, unless it was typed in the console.
    pub(crate) fn numbered(&self, number: usize) -> Option<(usize, &Target)> {
        self.all.iter().find(|wanted| wanted.number() == Some(number)).map(|wanted| (wanted.id, &wanted.target))
    }
}
