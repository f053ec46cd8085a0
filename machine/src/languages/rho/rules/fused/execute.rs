//! The loop over the instructions.

use super::{
    code::{AIMED, Code, Cursor, MOVED, Meter, Op, Recipe, Walk, follow, way_back},
    template::Register,
};
use crate::{
    languages::rho::values::data::{self, LOCATION},
    runtime::{
        builtin::Builtin,
        heap::{CellId, Header, Kind, Value},
        state::State,
        store::Purpose,
    },
};
use slotmap::{Key, KeyData};

/// The words that a call can name from its base.
pub(super) const WINDOW: usize = 256 + MOVED;

/// Why the loop came back, at an instruction that it has not run.
pub(super) enum Exit {
    /// The heap is full; the registers below this one are in use.
    Collect(Register),
    Compare {
        left: Value,
        right: Value,
        otherwise: u32,
    },
    /// The function at this site has another shape than the last.
    Aim {
        function: Value,
        site: u32,
    },
    Compile {
        stub: u32,
    },
    /// The stack is full.
    Grow,
    Bail,
    Returned,
}

/// What the loop only reads.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub(super) globals: &'a [Value],
    /// The numbers of the cells whose changes are left to single steps.
    pub(super) watched: &'a [u64],
    /// The frames outside the first call.
    pub(super) depth: usize,
}

#[inline(always)]
fn wide(words: &[u32], object: u32) -> u64 {
    u64::from(words[object as usize + 1]) | u64::from(words[object as usize + 2]) << 32
}

#[inline(always)]
fn numerals<const N: usize>(words: &[u32], objects: [u32; N]) -> Option<[u64; N]> {
    let are_numerals = objects.iter().all(|&object| Header(words[object as usize]).kind() == Kind::Number);
    are_numerals.then(|| objects.map(|object| wide(words, object)))
}

#[inline(never)]
fn apply_out_of_line(builtin: Builtin, left: u64, right: u64) -> Option<u64> {
    builtin.apply(left, right)
}

#[inline(always)]
fn cell(words: &[u32], location: u32) -> CellId {
    KeyData::from_ffi(wide(words, location)).into()
}

#[inline(always)]
fn numeral(number: u64) -> [u32; 3] {
    [data::numeral_header(number).0, number as u32, (number >> 32) as u32]
}

/// Loads the field of `object`, of that field and so on, while each has this header. Gives how many it has loaded.
#[inline(always)]
fn peel(words: &[u32], mut object: u32, header: u32, fields: &mut [u32]) -> usize {
    for (index, field) in fields.iter_mut().enumerate() {
        if words[object as usize] != header {
            return index;
        }
        object = words[object as usize + 1];
        *field = object;
    }
    fields.len()
}

/// Takes a step of both walks, and more while both can and the budget covers them. Gives where they end, and how many
/// more they took.
#[inline(never)]
fn descend(words: &[u32], walks: &[Walk; 2], mut objects: [u32; 2], cost: u32, mut budget: u32) -> ([u32; 2], u32) {
    let (fields, mut more) = (walks.map(|walk| 1 + usize::from(walk.field)), 0);
    loop {
        objects = [0, 1].map(|side| words[objects[side] as usize + fields[side]]);
        if budget < cost || (0..2).any(|side| words[objects[side] as usize] != walks[side].header) {
            return (objects, more);
        }
        (budget, more) = (budget - cost, more + 1);
    }
}

/// Runs from the cursor on. With `TALLY`, it follows the depth of the continuation.
#[inline(never)]
pub(super) fn execute<const TALLY: bool>(
    code: &mut Code,
    stack: &mut [u32],
    state: &mut State,
    around: &Surroundings<'_>,
    cursor: &mut Cursor,
) -> Exit {
    let Cursor { mut pc, mut base, mut budget, .. } = *cursor;
    let (ops, meters) = (&code.ops[..], &mut code.meters[..]);
    let (words, mut top, threshold) = (&mut state.heap.words[..], state.heap.top, state.heap.threshold);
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
        /// Gives the budget before, as a stamp.
        macro_rules! charge {
            ($block:expr) => {{
                let Meter { cost, runs } = &mut meters[$block as usize];
                let Some(left) = budget.checked_sub(*cost) else { break 'calls Exit::Bail };
                if *runs == 0 {
                    touch(&mut code.touched, $block);
                }
                *runs += 1;
                if TALLY {
                    let block = &code.blocks[$block as usize];
                    cursor.deepest =
                        cursor.deepest.max(block.reach.map_or(0, |it| cursor.depth.wrapping_add_signed(it)));
                    cursor.depth = cursor.depth.wrapping_add_signed(block.shift);
                }
                Value::RAW | std::mem::replace(&mut budget, left)
            }};
        }
        macro_rules! need_room {
            ($live:expr) => {
                if top > threshold {
                    break 'calls Exit::Collect($live);
                }
            };
        }
        macro_rules! write {
            ($words:expr) => {{
                let new = $words;
                words[top..top + new.len()].copy_from_slice(&new[..]);
                top += new.len();
            }};
        }
        macro_rules! make {
            ($into:expr, $object:expr) => {{
                need_room!($into);
                let object = $object;
                register!($into) = top as u32;
                write!(object);
            }};
        }
        macro_rules! unless {
            ($passes:expr, $otherwise:expr) => {
                if !$passes {
                    pc = $otherwise as usize;
                    continue;
                }
            };
        }
        macro_rules! test {
            ($of:expr, $header:expr, $otherwise:expr, $into:expr, $fields:expr) => {{
                let at = register!($of) as usize;
                unless!(words[at] == $header, $otherwise);
                window[usize::from($into)..][..$fields].copy_from_slice(&words[at + 1..at + 1 + $fields]);
            }};
        }
        macro_rules! enter {
            ($target:expr, $block:expr) => {
                (pc, cursor.caller) =
                    (if $target == AIMED { code.sites[cursor.aimed].target } else { $target } as usize, $block)
            };
        }
        loop {
            match ops[pc] {
                Op::Test0 { of, header, otherwise } => unless!(words[register!(of) as usize] == header, otherwise),
                Op::Test1 { of, into, header, otherwise } => test!(of, header, otherwise, into, 1),
                Op::Test2 { of, into, header, otherwise } => test!(of, header, otherwise, into, 2),
                Op::TestMany { of, into, header, otherwise } => {
                    test!(of, header, otherwise, into, Header(header).len())
                }
                Op::Peel { of, into, count, header, otherwise } => {
                    let peeled = peel(words, register!(of), header, &mut window[usize::from(into)..][..count.into()]);
                    unless!(peeled > 0, otherwise);
                    pc += peeled - 1;
                }
                Op::Switch { of, table, otherwise } => {
                    let case = code.tables[table as usize].get(&words[register!(of) as usize]);
                    unless!(false, *case.unwrap_or(&otherwise));
                }
                Op::Sound { of, otherwise } => {
                    unless!(Header(words[register!(of) as usize]).kind() != Kind::Failure, otherwise)
                }
                Op::Shaped { of, expectation, otherwise } => {
                    let expectation = &mut code.expectations[expectation as usize];
                    unless!(expectation.is_met_by(words, register!(of), code.generation), otherwise);
                }
                Op::Equal { left, right, otherwise } => {
                    let [left, right] = [left, right].map(|operand| Value(register!(operand)));
                    if left != right {
                        let [one, other] = [left, right].map(|value| Header(words[value.0 as usize]));
                        unless!(one == other || matches!(one.kind(), Kind::Closure | Kind::Failure), otherwise);
                        break 'calls Exit::Compare { left, right, otherwise };
                    }
                }
                Op::Holds { builtin, left, right, otherwise } => {
                    let Some([left, right]) = numerals(words, [register!(left), register!(right)]) else {
                        break 'calls Exit::Bail;
                    };
                    unless!(builtin.apply(left, right) == Some(1), otherwise);
                }
                Op::Within { of, least, more, otherwise } => {
                    let Some([number]) = numerals(words, [register!(of)]) else { break 'calls Exit::Bail };
                    unless!(number.wrapping_sub(least.into()) <= more.into(), otherwise);
                }
                Op::Jump { to } => unless!(false, to),

                Op::Constant { into, value } => register!(into) = value,
                Op::Global { into, name } => register!(into) = around.globals[name as usize].0,
                Op::Move { into, from } => register!(into) = register!(from),
                Op::Load { into, of, skips, field } => {
                    let object = (0..skips).fold(register!(of), |pair, _| words[pair as usize + 2]);
                    register!(into) = words[(object + 1 + field) as usize];
                }
                Op::Read { into, of } => register!(into) = state.store[cell(words, register!(of))].value.0,

                Op::Make0 { into, header } => make!(into, [header, Value::NONE.0]),
                Op::Make1 { into, header, field } => make!(into, [header, register!(field)]),
                Op::Make2 { into, header, fields: [left, right] } => {
                    make!(into, [header, register!(left), register!(right)])
                }
                Op::Make { into, recipe } => {
                    need_room!(into);
                    let Recipe { heading, made, fields } = &code.recipes[recipe as usize];
                    heading.iter().for_each(|&word| write!([word]));
                    register!(into) = top as u32 - 1;
                    if let Some(made) = made {
                        let step =
                            Cursor::step(cursor.epoch, made.point.map_or(budget, |it| register!(it)), made.offset);
                        write!([step as u32, (step >> 32) as u32]);
                    }
                    fields.iter().for_each(|&field| write!([register!(field)]));
                }
                Op::Numeral { into, low, high } => make!(into, numeral(u64::from(high) << 32 | u64::from(low))),
                Op::Compute { builtin, into, left, right } => {
                    let operands = numerals(words, [register!(left), register!(right)]);
                    let Some(result) = operands.and_then(|[left, right]| builtin.apply(left, right)) else {
                        break 'calls Exit::Bail;
                    };
                    make!(into, numeral(result));
                }
                Op::ComputeWith { builtin, into, left, right } => {
                    let result = numerals(words, [register!(left)]).and_then(|[left]| match builtin {
                        // Counting is the commonest, and needs no second jump.
                        Builtin::Add => Builtin::Add.apply(left, right.into()),
                        Builtin::Sub => Builtin::Sub.apply(left, right.into()),
                        _ => apply_out_of_line(builtin, left, right.into()),
                    });
                    let Some(result) = result else { break 'calls Exit::Bail };
                    make!(into, numeral(result));
                }

                Op::Ref { into, value, site, block } => {
                    need_room!(into - 1);
                    let now = Cursor::step(cursor.epoch, budget, 0) + u64::from(meters[block as usize].cost);
                    // Only frames tell which cells a sweep keeps, and the true depth is no less than this one.
                    if state.store.sweep_is_due(now - 1, around.depth)
                        || around.watched.contains(&state.store.allocated())
                    {
                        break 'calls Exit::Bail;
                    }
                    register!(into - 1) = charge!(block);
                    let key =
                        state.store.allocate(Value(register!(value)), Purpose::Reference { site }, now).data().as_ffi();
                    make!(into, [LOCATION.0, key as u32, (key >> 32) as u32]);
                }
                Op::Assign { location, value, stamp, block } => {
                    let cell = &mut state.store[cell(words, register!(location))];
                    if around.watched.contains(&cell.number) {
                        break 'calls Exit::Bail;
                    }
                    register!(stamp) = charge!(block);
                    (cell.value, cell.written_at) = (Value(register!(value)), Cursor::step(cursor.epoch, budget, 0));
                }

                Op::Call { base: offset, arguments, target, block } => {
                    if base + usize::from(offset) > last_base {
                        break 'calls Exit::Grow;
                    }
                    let stamp = charge!(block);
                    let [a, b, c, d] = arguments.map(|argument| register!(argument));
                    let call = [way_back(pc + 1, offset), stamp, a, b, c, d];
                    window[usize::from(offset.wrapping_sub(2))..][..call.len()].copy_from_slice(&call);
                    base += usize::from(offset);
                    enter!(target, block);
                    continue 'calls;
                }
                Op::TailCall { arguments, target, block } => {
                    _ = charge!(block);
                    [window[0], window[1], window[2], window[3]] = arguments.map(|argument| register!(argument));
                    enter!(target, block);
                    continue;
                }
                Op::TailCallMany { from, count, target, block } => {
                    _ = charge!(block);
                    window.copy_within(usize::from(from)..usize::from(from + count), 0);
                    enter!(target, block);
                    continue;
                }
                Op::Descend { descent, target, block } => {
                    _ = charge!(block);
                    let (walks, meter) = (&code.descents[descent as usize], &mut meters[block as usize]);
                    let (objects, more) =
                        descend(words, walks, walks.map(|walk| register!(walk.register)), meter.cost, budget);
                    (register!(walks[0].register), register!(walks[1].register)) = objects.into();
                    (meter.runs, budget) = (meter.runs + more, budget - more * meter.cost);
                    (pc, cursor.caller) = (target as usize, block);
                    continue;
                }
                Op::Aim { function, site } => {
                    let (function, called) = (register!(function), &mut code.sites[site as usize]);
                    if !called.expectation.is_met_by(words, function, code.generation) {
                        break 'calls Exit::Aim { function: Value(function), site };
                    }
                    cursor.aimed = site as usize;
                }
                Op::Return { value, block } => {
                    _ = charge!(block);
                    window[0] = register!(value);
                    let (back, offset) = follow(below[0]);
                    (pc, base) = (back, base - offset);
                    continue 'calls;
                }

                Op::Compile { stub } => break 'calls Exit::Compile { stub },
                Op::Bail => break 'calls Exit::Bail,
                Op::Exit => break 'calls Exit::Returned,
            }
            pc += 1;
        }
    };
    (cursor.pc, cursor.base, cursor.budget, state.heap.top) = (pc, base, budget, top);
    exit
}

#[cold]
fn touch(touched: &mut Vec<u32>, block: u32) {
    touched.push(block);
}
