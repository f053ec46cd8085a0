//! What the panes of text say: the state as a term, and the last step's derivation.

use crate::text::Row;
use ratatui::layout::Rect;
use rhodec_machine::{Mark, Text};
use rhodec_traces::Debugger;

/// The bytes of a pane of text, or of a printed line, that is shown in full.
pub(crate) const IN_FULL: usize = 6000;

/// The row to start from so that the first with this mark shows.
pub(crate) fn first_marked(rows: &[Row], mark: Mark, height: usize) -> usize {
    let marked = rows.iter().position(|row| row.0.iter().any(|glyph| glyph.mark == Some(mark))).unwrap_or(0);
    if marked + 1 < height { 0 } else { marked.saturating_sub(height.saturating_sub(1) / 2) }
}

/// The state as a term, folded to about what the area holds.
pub(crate) fn term(debugger: &Debugger, area: Rect, in_full: bool) -> Text {
    let (machine, room) = (debugger.machine(), area.area() as usize);
    if in_full {
        return machine.term(200, IN_FULL / 4);
    }
    let sizes = [(40, room), (16, room / 3), (8, room / 6), (4, room / 8)];
    let mut tries = sizes.into_iter().map(|(frames, width)| machine.term(frames, width.max(16)));
    tries
        .clone()
        .find(|term| term.lines(usize::from(area.width).saturating_sub(1)).len() <= area.height.into())
        .or_else(|| tries.next_back())
        .unwrap_or_default()
}

/// The last step's derivation, with what it did and, if `height` leaves room, what it bound.
pub(crate) fn rule(debugger: &Debugger, width: usize, height: usize) -> Vec<Text> {
    let machine = debugger.machine();
    let Some(step) = debugger.last_step(width) else {
        return ["No rule has fired yet.", "Press s to take a step, ? for help."].map(Text::from).into();
    };
    let bindings = step.bindings.into_iter().map(|(name, value)| Text::from(format!("{name} = ")).then(value));
    let bindings = bindings.reduce(|all, next| all.then(",  ").then(next));
    bindings
        .filter(|_| height > 3)
        .into_iter()
        .chain(step.effect.map(|effect| format!("effect: {effect}").into()))
        .chain(machine.why(width))
        .collect()
}
