//! Runs the register code.

use super::{
    code::{Code, Cursor, Function, MOVED, Meter, Op, Register, follow, way_back},
    resume,
};
use crate::{
    languages::rho::{
        rules::by_value::machine::ByValue,
        values::{
            data::{self, FLAT, Object},
            equality,
        },
    },
    runtime::{
        heap::{Header, Heap, Value},
        state::State,
    },
};

/// The words that a call can name from its base.
const WINDOW: usize = 256 + MOVED;
/// A stack that would grow past this many words becomes frames, whose memory is counted.
const MOST_WORDS: usize = 16 << 20;
/// The block of the call that single steps made.
const NO_BLOCK: u32 = u32::MAX;

/// Why the inner loop came back.
enum Exit {
    /// The heap is full; the registers below this one are in use.
    Collect(Register),
    Compare(Value, Value, u32),
    /// The stack is full at the end of this block.
    Grow(u32),
    /// The budget does not cover this block.
    Spent(u32),
    Bail(u32),
    Returned,
}

/// Runs `function` for at most `most` steps, and says whether it took any.
pub(crate) fn call(
    code: &mut Code,
    machine: &mut ByValue,
    state: &mut State,
    function: Function,
    mut argument: Value,
    most: u64,
) -> bool {
    if code.stack.is_empty() {
        code.stack.resize(4 * WINDOW, 0);
    }
    code.stack[..2].fill(Value::RAW);
    for register in 0..function.arity - 1 {
        let Object::Structure { left, right } = data::decode(&state.heap, argument) else { return false };
        (code.stack[2 + register], argument) = (left.0, right);
    }
    code.stack[1 + function.arity] = argument.0;
    let budget = most.min(u64::from(Value::RAW - 1)) as u32;
    let mut cursor = Cursor { pc: code.entries[function.index as usize] as usize, base: 2, budget, caller: NO_BLOCK };
    let mut withheld = 0;
    let point = loop {
        state.heap.reserve(state.heap.threshold.saturating_sub(state.heap.top) + FLAT + 1);
        match execute(code, &mut state.heap, &machine.script.globals, &mut cursor) {
            Exit::Collect(live) => {
                state.collect(|collector| {
                    machine.roots(collector);
                    collector.keep_words(&mut code.stack[..cursor.base + usize::from(live)]);
                });
                if state.bytes() > state.allowance() / 8 * 7 {
                    withheld += std::mem::take(&mut cursor.budget);
                }
            }
            Exit::Compare(left, right, otherwise) => {
                cursor.pc = if equality::equal(machine.program(), state, left, right) {
                    cursor.pc + 1
                } else {
                    otherwise as usize
                };
            }
            Exit::Grow(_) if code.stack.len() < MOST_WORDS.min(state.allowance() / 256) => {
                code.stack.resize(code.stack.len() / 2 * 3, 0)
            }
            Exit::Grow(block) | Exit::Spent(block) => break Some(code.blocks[block as usize].from),
            Exit::Bail(point) => break Some(point),
            Exit::Returned => break None,
        }
    };
    let (spent, epoch) = (budget - cursor.budget - withheld, state.steps + u64::from(budget));
    if spent == 0 {
        return false;
    }
    state.steps += u64::from(spent);
    for block in code.touched.drain(..) {
        let runs = u64::from(std::mem::take(&mut code.meters[block as usize].runs));
        code.blocks[block as usize]
            .counts
            .iter()
            .for_each(|&(rule, count)| state.counts[rule as usize] += runs * u64::from(count));
        if let Some(profile) = &mut state.profile {
            code.blocks[block as usize].charges.iter().for_each(|&(rule, counts)| profile.add(rule, counts, runs));
        }
    }
    machine.cek.last = None;
    machine.cek.frames.begin_step();
    match point {
        Some(point) => resume::at(code, machine, state, cursor, point, epoch),
        None => machine.give(state, Value(code.stack[2]), state.steps),
    }
    true
}

#[inline(never)]
fn execute(code: &mut Code, heap: &mut Heap, globals: &[Value], cursor: &mut Cursor) -> Exit {
    let Cursor { mut pc, mut base, mut budget, mut caller } = *cursor;
    let (ops, stack, meters) = (&code.ops[..], &mut code.stack[..], &mut code.meters[..]);
    let (words, mut top, threshold) = (&mut heap.words[..], heap.top, heap.threshold);
    let last_base = stack.len() - WINDOW;
    let exit = 'calls: loop {
        // `below[0]` is the way back. A window of fixed size spares each register its bounds check.
        let Some((below, rest)) = stack[base - 2..].split_first_chunk_mut::<2>() else {
            unreachable!("calls check for room")
        };
        let Some(window) = rest.first_chunk_mut::<WINDOW>() else { unreachable!("calls check for room") };
        macro_rules! register {
            ($index:expr) => {
                window[usize::from($index)]
            };
        }
        macro_rules! charge {
            ($block:expr) => {
                let Meter { cost, runs } = &mut meters[$block as usize];
                let Some(left) = budget.checked_sub(*cost) else { break 'calls Exit::Spent($block) };
                if *runs == 0 {
                    touch(&mut code.touched, $block);
                }
                (*runs, budget) = (*runs + 1, left);
            };
        }
        macro_rules! make {
            ($into:expr, $object:expr) => {{
                if top > threshold {
                    break 'calls Exit::Collect($into);
                }
                let object = $object;
                words[top..top + object.len()].copy_from_slice(&object);
                register!($into) = top as u32;
                top += object.len();
            }};
        }
        macro_rules! test {
            ($of:expr, $header:expr, $otherwise:expr, $into:expr, $fields:expr) => {{
                let at = register!($of) as usize;
                if words[at] != $header {
                    pc = $otherwise as usize;
                    continue;
                }
                window[usize::from($into)..][..$fields].copy_from_slice(&words[at + 1..at + 1 + $fields]);
            }};
        }
        loop {
            match ops[pc] {
                Op::Test0 { of, header, otherwise } if words[register!(of) as usize] != header => {
                    pc = otherwise as usize - 1
                }
                Op::Test0 { .. } => {}
                Op::Test1 { of, into, header, otherwise } => test!(of, header, otherwise, into, 1),
                Op::Test2 { of, into, header, otherwise } => test!(of, header, otherwise, into, 2),
                Op::TestMany { of, into, header, otherwise } => {
                    test!(of, header, otherwise, into, Header(header).len())
                }
                Op::Switch { of, table, otherwise } => {
                    pc =
                        *code.tables[table as usize].get(&words[register!(of) as usize]).unwrap_or(&otherwise) as usize;
                    continue;
                }
                Op::Equal { left, right, otherwise } => {
                    if register!(left) != register!(right) {
                        break 'calls Exit::Compare(Value(register!(left)), Value(register!(right)), otherwise);
                    }
                }
                Op::Jump { to } => pc = to as usize - 1,
                Op::Constant { into, value } => register!(into) = value,
                Op::Global { into, name } => register!(into) = globals[name as usize].0,
                Op::Move { into, from } => register!(into) = register!(from),
                Op::Make0 { into, header } => make!(into, [header, Value::NONE.0]),
                Op::Make1 { into, header, field } => make!(into, [header, register!(field)]),
                Op::Make2 { into, header, fields: [left, right] } => {
                    make!(into, [header, register!(left), register!(right)])
                }
                Op::MakeMany { into, header, fields } => {
                    let fields = &code.field_lists[fields as usize..][..Header(header).len()];
                    make!(into, [header]);
                    words[top..].iter_mut().zip(fields).for_each(|(word, &field)| *word = register!(field));
                    top += fields.len();
                }
                Op::Call { base: offset, arguments, target, block } => {
                    if base + usize::from(offset) > last_base {
                        break 'calls Exit::Grow(block);
                    }
                    let before = budget;
                    charge!(block);
                    let [a, b, c, d] = arguments.map(|argument| register!(argument));
                    let call = [way_back(pc + 1, offset), Value::RAW | before, a, b, c, d];
                    window[usize::from(offset.wrapping_sub(2))..][..call.len()].copy_from_slice(&call);
                    (pc, base, caller) = (target as usize, base + usize::from(offset), block);
                    continue 'calls;
                }
                Op::TailCall { arguments, target, block } => {
                    charge!(block);
                    [window[0], window[1], window[2], window[3]] = arguments.map(|argument| register!(argument));
                    (pc, caller) = (target as usize, block);
                    continue;
                }
                Op::TailCallMany { from, count, target, block } => {
                    charge!(block);
                    window.copy_within(usize::from(from)..usize::from(from + count), 0);
                    (pc, caller) = (target as usize, block);
                    continue;
                }
                Op::Return { value, block } => {
                    charge!(block);
                    window[0] = register!(value);
                    let (back, offset) = follow(below[0]);
                    (pc, base) = (back, base - offset);
                    continue 'calls;
                }
                Op::Bail { point } => break 'calls Exit::Bail(point),
                Op::Exit => break 'calls Exit::Returned,
            }
            pc += 1;
        }
    };
    (*cursor, heap.top) = (Cursor { pc, base, budget, caller }, top);
    exit
}

#[cold]
fn touch(touched: &mut Vec<u32>, block: u32) {
    touched.push(block);
}
