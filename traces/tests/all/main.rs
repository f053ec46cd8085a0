//! Runs through time, checked against runs that only go forward.

mod commands;
mod comparison;
mod files;
mod motions;
mod program_view;
mod programs;
mod prompt;
mod travel;
mod versions;

use programs::Program;
use rhodec_machine::{Datum, HostError, Language, Machine, Options, Outcome, Source};
use rhodec_traces::{Arrival, Command, Debugger, Event, Line, Motion, Response, Run};
use std::{cell::Cell, rc::Rc};

/// A host whose every answer is new, so that a repeated effect shows. It counts its calls.
fn counting_host() -> (Box<dyn rhodec_machine::Host>, Rc<Cell<u64>>) {
    let calls = Rc::new(Cell::new(0));
    let counter = calls.clone();
    let host = move |_: &str, _: &Datum| -> Result<Datum, HostError> {
        counter.set(counter.get() + 1);
        Ok(Datum::Nat(counter.get() * 7 % 11))
    };
    (Box::new(host), calls)
}

impl Program {
    fn new(language: &'static str, strategy: &'static str, text: &str) -> Program {
        Program { language, strategy, text: text.into(), terms: Vec::new() }
    }

    fn machine(&self) -> Machine {
        let mut options = Options::default();
        let (strategy, failure) = self.strategy.split_once(':').unwrap_or((self.strategy, "clean"));
        (options.strategy, options.failure) = (strategy.parse().unwrap(), failure.parse().unwrap());
        options.max_steps = Some(1_000_000);
        let language = Language::named(self.language).unwrap();
        let source = Source::new(&format!("program.{}", language.extension()), &self.text).with_terms(&self.terms);
        Machine::load(language, source, &mut |_, _| Err("there are no files".into()), options)
            .unwrap_or_else(|errors| panic!("{errors}"))
    }

    fn run(&self) -> Run {
        Run::live(self.machine(), counting_host().0)
    }

    fn debugger(&self) -> Debugger {
        Debugger::new(self.run())
    }
}

/// All that a run prints and answers, and how it stops.
fn events(mut run: Run) -> Vec<Event> {
    let mut events = Vec::new();
    while !matches!(events.last(), Some(Event::Finished | Event::EndOfRecording)) {
        events.push(run.advance(u64::MAX, &[]).unwrap());
    }
    events
}

fn is_limit(line: &Line) -> bool {
    matches!(line, Line::Answer(answer) if answer.outcome == Outcome::Limit)
}

fn go(debugger: &mut Debugger, motion: Motion) -> Arrival {
    match debugger.perform(Command::Move(motion)) {
        Ok(Response::Moved(arrival)) => arrival,
        other => panic!("it did not move: {other:?}"),
    }
}

/// Carries out commands that must not be refused, and gives the last reply.
fn execute(debugger: &mut Debugger, commands: &[&str]) -> String {
    let mut replies = commands.iter().map(|command| {
        let reply = debugger.execute(command);
        assert!(!reply.failed, "{command}: {reply}");
        reply.to_string()
    });
    replies.by_ref().fold(String::new(), |_, reply| reply)
}
