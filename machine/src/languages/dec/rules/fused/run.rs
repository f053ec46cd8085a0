//! The loop that runs blocks. It leaves all that is rare to its caller, and so keeps its state in registers.

use super::{
    blocks::{Action, Block, BlockId, Blocks, Exit, Return, Slot},
    watch::Floor,
};

/// The machine's stacks, each with spare entries at its end.
pub(super) struct Stacks {
    pub(super) words: Vec<u64>,
    pub(super) calls: Vec<u32>,
    pub(super) began: Vec<u64>,
}

#[derive(Clone, Copy)]
pub(super) struct Registers {
    pub(super) next: BlockId,
    pub(super) base: usize,
    pub(super) depth: usize,
    /// How many calls are under way.
    pub(super) calls: usize,
    /// The most frames that have been around a redex.
    pub(super) deepest: usize,
    /// The steps that may yet be taken, and the number of the last of those.
    pub(super) left: u64,
    pub(super) until: u64,
    pub(super) floor: Floor,
}

/// Where in the next block the loop has come back.
pub(super) enum Pause {
    /// The block is closed, is too long, or needs more stack.
    Before,
    /// Its last so many actions, and its exit, are for single steps.
    Within { later: usize },
}

/// Performs the `Get` or `Set` of a block that has so many later actions, on the slots. The block began with so many
/// steps left.
pub(super) type TouchCell<'a> = &'a mut dyn FnMut(&Block, usize, &mut [u64], u64) -> Option<()>;

/// Unless it `MINDS_DEPTH`, it knows no floor and does not measure the deepest continuation.
#[inline(never)]
pub(super) fn run<const MINDS_DEPTH: bool>(
    code: &Blocks,
    stacks: &mut Stacks,
    registers: &mut Registers,
    touch_cell: TouchCell<'_>,
) -> Pause {
    let (blocks, returns, words) = (&code.all[..], &code.returns[..], &mut stacks.words[..]);
    let most_calls = stacks.calls.len().min(stacks.began.len());
    let (applies, began) = (&mut stacks.calls[..most_calls], &mut stacks.began[..most_calls]);
    let Registers { mut next, mut base, mut calls, mut left, .. } = *registers;
    let mut slots = &mut words[base..];
    let pause = 'blocks: loop {
        let block = &blocks[next.0 as usize];
        let price = u64::from(block.meter.price.get());
        if price > left || block.room as usize > slots.len() {
            break Pause::Before;
        }
        let mut actions = block.actions.iter();
        while let Some(action) = actions.next() {
            let done = match *action {
                Action::Offset { to, from, minus, plus } => {
                    slots[from as usize].saturating_sub(minus).checked_add(plus).map(|word| slots[to as usize] = word)
                }
                _ => act(action, slots, |slots| touch_cell(block, actions.len(), slots, left)),
            };
            if done.is_none() {
                break 'blocks Pause::Within { later: actions.len() + 1 };
            }
        }
        // Counts the way out, or stops before it.
        macro_rules! leave {
            ($way:expr) => {{
                if !block.meter.pass($way) {
                    break 'blocks Pause::Within { later: 0 };
                }
                left -= price;
                if MINDS_DEPTH && registers.depth + block.deepest as usize > registers.deepest {
                    registers.deepest = registers.depth + block.deepest as usize;
                }
            }};
        }
        // A jump that the processor can predict, where an index would make the next block wait for the test.
        macro_rules! fork {
            ($test:expr, $next:expr) => {
                if $test {
                    leave!(1);
                    next = $next[1];
                } else {
                    leave!(0);
                    next = $next[0];
                }
            };
        }
        match block.exit {
            Exit::Goto(target) => {
                leave!(0);
                next = target;
            }
            Exit::IfWithin { slot, least, spread, next: ref branches } => {
                fork!(slots[slot as usize].wrapping_sub(least) <= spread, branches)
            }
            Exit::IfCompares { builtin, left: first, right: second, next: ref branches } => {
                fork!(builtin.apply(slots[first as usize], slots[second as usize]) == Some(1), branches)
            }
            Exit::Call { pc, height, depth, ref bodies } => {
                fork!(slots[height as usize] > 0, bodies);
                (applies[calls], began[calls]) = (pc, registers.until - left);
                (base, calls) = (base + height as usize, calls + 1);
                registers.depth += depth as usize;
                slots = &mut slots[height as usize..];
                if calls == most_calls {
                    break Pause::Before;
                }
            }
            Exit::Return { from, width } => {
                let Return { block: caller, height, depth } = returns[applies[calls - 1] as usize];
                let floor = registers.floor;
                if MINDS_DEPTH && (calls <= floor.calls || registers.depth - (depth as usize) < floor.depth) {
                    break Pause::Within { later: 0 };
                }
                leave!(0);
                if width == 1 {
                    slots[0] = slots[from as usize]
                } else {
                    copy_wide(slots, 0, from, width)
                }
                (next, base, calls) = (caller, base - height as usize, calls - 1);
                registers.depth -= depth as usize;
                slots = &mut words[base..];
            }
            Exit::Stop => break Pause::Within { later: 0 },
        }
    };
    *registers = Registers { next, base, calls, left, ..*registers };
    pause
}

/// The actions that are no offset. None, with nothing changed, if one has to be left to single steps.
#[inline(always)]
fn act(action: &Action, slots: &mut [u64], touch_cell: impl FnOnce(&mut [u64]) -> Option<()>) -> Option<()> {
    // The compiler then tests for an offset first, and keeps the registers for it.
    std::hint::cold_path();
    let word = |slot: Slot| slots[slot as usize];
    match *action {
        Action::Compute { builtin, to, left, right } => slots[to as usize] = builtin.apply(word(left), word(right))?,
        Action::ComputeWith { builtin, to, left, right } => slots[to as usize] = builtin.apply(word(left), right)?,
        Action::CopyWide { to, from, width } => copy_wide(slots, to, from, width),
        _ => touch_cell(slots)?,
    }
    Some(())
}

#[cold]
#[inline(never)]
fn copy_wide(slots: &mut [u64], to: Slot, from: Slot, width: u32) {
    slots.copy_within(from as usize..(from + width) as usize, to as usize);
}
