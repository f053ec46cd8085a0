//! What has just happened, in the program's own terms, and what it is a part of.

use crate::text::{ALARM, FAINT, PLAIN, Row, STRONG};
use rhodec_machine::{MomentKind, Text};
use rhodec_traces::{Debugger, Displayed};

/// The frames that show around the next redex.
const FRAMES: usize = 2;
/// The same for a lambda term, which has no calls to tell where the redex is.
const WHOLE_TERM: usize = 40;

/// `found` is what the last motion has arrived at, where that is a value.
pub(crate) fn rows(debugger: &Debugger, found: Option<&Text>, displays: &[Displayed], columns: usize) -> Vec<Row> {
    let (machine, width) = (debugger.machine(), columns * 2 / 3);
    let has_begun = machine.steps() > debugger.first_step();
    let mut rows = found.map_or(Vec::new(), |found| Row::lines(found, 1, columns));
    if let Some(event) = machine.event(width).filter(|_| has_begun) {
        let line = machine.sources().line_of(event.span).1;
        let note = format!("{} line {line}", if event.kind == MomentKind::Firing { "by" } else { "at" });
        let mut said = Row::lines(&event.text(), 1, columns.saturating_sub(note.len() + 1));
        rows.push(said.remove(0).noted(&note, columns));
        rows.extend(said);
    }
    match debugger.present_answer() {
        Some(answer) => {
            let value = machine.result().map_or_else(|| Text::from(&*answer.value), |result| result.brief(width));
            rows.extend(Row::lines(&Text::from(format!("{}: ", answer.outcome)).then(value), 1, columns));
            let remarks = [&answer.detail, &answer.warnings].into_iter().filter(|it| !it.is_empty());
            rows.extend(remarks.flat_map(|it| Row::of(&format!(" {}", it.summary()), ALARM).wrapped(columns)));
        }
        _ if machine.has_beta_steps() && machine.focus().is_some() => {
            let hint =
                if has_begun { " the term is now" } else { " s hops to the first beta step, c runs to the end." };
            rows.push(Row::of(hint, FAINT).cut(columns));
            rows.extend(Row::lines(&machine.term(WHOLE_TERM, 2 * columns), 1, columns));
        }
        _ if !has_begun => rows.push(Row::of(" s hops to the first rewrite, c runs to the end.", PLAIN).cut(columns)),
        _ if machine.focus().is_some() => {
            let mut next = machine.term(FRAMES, columns / 3);
            // Only what has happened is highlighted.
            next.marks.clear();
            rows.push(Row::of(" next  ", FAINT).and_marked(&next, FAINT).cut(columns));
        }
        _ => {}
    }
    let display = |Displayed { term, value, .. }: &Displayed| match value {
        Ok(value) => Row::of(&format!(" {term}"), STRONG).and(" = ", FAINT).and(value, PLAIN).cut(columns),
        Err(_) => Row::of(&format!(" {term} has no value here"), FAINT).cut(columns),
    };
    displays.iter().map(display).chain(rows).collect()
}
