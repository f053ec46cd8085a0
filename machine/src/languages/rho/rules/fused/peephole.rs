//! Turns the two things that rewrite systems spend their time on into loops of their own: a pattern that counts a
//! repeated constructor, and a recursion that does nothing but go down its arguments.

use super::{
    code::{self, Code, MOVED, Op, Walk},
    template::Register,
};

/// Improves the code of one path, which runs from `start` to the stubs at the end.
pub(super) fn improve(code: &mut Code, start: usize) {
    descend(code, start);
    let mut pc = start;
    while pc < code.ops.len() {
        pc += peel(&mut code.ops[pc..]).max(1);
    }
}

/// If the first tests each look for the same constructor inside the last, lets the first do them all. Gives their number.
fn peel(ops: &mut [Op]) -> usize {
    let Op::Test1 { of, into, header, otherwise } = ops[0] else { return 0 };
    let follows = |(op, last): &(&Op, Register)| matches!(**op, Op::Test1 { of, into, header: same, .. } if (of, into, same) == (*last, last + 1, header));
    let count = 1 + ops[1..].iter().zip(into..).take_while(follows).count();
    if count > 2 {
        ops[0] = Op::Peel { of, into, count: count as u8, header, otherwise };
    }
    count
}

/// Finds a call's code that tests one or two arguments, and calls itself with a field of each and nothing else changed.
fn descend(code: &mut Code, start: usize) -> Option<()> {
    let test = |op: &Op| match *op {
        Op::Test1 { of, into, header, .. } => Some((of, into..into + 1, header)),
        Op::Test2 { of, into, header, .. } => Some((of, into..into + 2, header)),
        _ => None,
    };
    let tests: Vec<_> = code.ops[start..].iter().map_while(test).take(2).collect();
    let (call, passed) = (start + tests.len(), usize::from(tests.first()?.1.start));
    let Op::TailCall { arguments, target, block } = code.ops[call] else { return None };
    let walk = |(register, fields, header): &(Register, std::ops::Range<Register>, u32)| {
        let next = arguments[..passed.min(MOVED)].get(usize::from(*register)).filter(|next| fields.contains(next))?;
        Some(Walk { register: *register, header: *header, field: next - fields.start })
    };
    let walks = [walk(tests.first()?)?, walk(tests.last()?)?];
    let is_kept =
        |(register, next): (Register, Register)| register == next || walks.iter().any(|it| it.register == register);
    if target as usize == start && (0..).zip(arguments).take(passed).all(is_kept) {
        code.ops[call] = Op::Descend { descent: code::add(&mut code.descents, walks), target, block };
    }
    Some(())
}
