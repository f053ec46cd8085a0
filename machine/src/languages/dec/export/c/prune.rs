//! Takes out what nothing uses. DEC lets a value go unused, and a C compiler would warn of it.

use super::tree::{BlockId, Expr, Function, Kind, Linkage, LocalId, Loop, Service, Statement, Unit};
use crate::text::nesting::deeper;

/// Drops the variables that are never read, and says which locals are left.
pub(super) fn locals(function: &mut Function) -> Vec<bool> {
    let mut is_read = vec![false; function.locals.len()];
    block(function, BlockId(0), &mut is_read);
    let unused = (0..function.parameters).filter(|&index| !is_read[index]);
    let marks: Vec<Statement> = unused.map(|index| Statement::Evaluate(function.local(LocalId(index)))).collect();
    function.blocks[0].splice(..0, marks);
    is_read[..function.parameters].fill(true);
    is_read
}

/// Goes backwards, and so meets a variable's uses first. Only parameters live from one turn of a loop to the next.
fn block(function: &mut Function, id: BlockId, is_read: &mut [bool]) {
    let for_effect = |value: Expr| value.has_call().then_some(Statement::Evaluate(value));
    let mut kept = Vec::new();
    for statement in std::mem::take(&mut function.blocks[id.0]).into_iter().rev() {
        let statement = match statement {
            Statement::Nothing => None,
            Statement::Evaluate(value) => for_effect(value),
            Statement::Declare(local, value) if !is_read[local.0] => value.and_then(for_effect),
            Statement::Assign(Expr { kind: Kind::Local(LocalId(index)), .. }, value)
                if index >= function.parameters && !is_read[index] =>
            {
                for_effect(value)
            }
            Statement::If(condition, yes, no) => {
                [no, yes].into_iter().for_each(|branch| deeper(|| block(function, branch, is_read)));
                match [yes, no].map(|branch| function.blocks[branch.0].is_empty()) {
                    [true, true] => for_effect(condition),
                    [true, false] => Some(Statement::If(condition.negated(), no, yes)),
                    _ => Some(Statement::If(condition, yes, no)),
                }
            }
            Statement::For(ref head, body) => {
                block(function, body, is_read);
                if let Loop::Down(counter) | Loop::Up(counter, _) = head {
                    is_read[counter.0] = true;
                }
                Some(statement)
            }
            _ => Some(statement),
        };
        let is_written =
            usize::from(matches!(statement, Some(Statement::Assign(Expr { kind: Kind::Local(_), .. }, _))));
        for value in statement.iter().flat_map(Statement::expressions).skip(is_written) {
            value.walk(&mut |part| {
                if let Kind::Local(local) = part.kind {
                    is_read[local.0] = true;
                }
            });
        }
        kept.extend(statement);
    }
    kept.reverse();
    function.blocks[id.0] = kept;
}

/// Leaves out the static functions and variables, and the outside operations, that nothing public reaches.
pub(super) fn definitions(unit: &mut Unit) {
    let (mut is_called, mut is_touched) = (vec![false; unit.functions.len()], vec![false; unit.globals.len()]);
    for (index, function) in unit.functions.iter_mut().enumerate().rev() {
        let is_kept = matches!(function.linkage, Linkage::Public | Linkage::Supplied(Service::Extern | Service::Stuck));
        if !is_kept && !is_called[index] {
            function.linkage = Linkage::Unused;
            continue;
        }
        for value in function.blocks.iter().flatten().flat_map(Statement::expressions) {
            value.walk(&mut |part| match part.kind {
                Kind::Call(callee, _) => is_called[callee.0] = true,
                Kind::Global(global) | Kind::Entry(global, _) => is_touched[global.0] = true,
                _ => {}
            });
        }
    }
    for (global, is_touched) in unit.globals.iter_mut().zip(is_touched) {
        if global.linkage == Linkage::Static && !is_touched {
            global.linkage = Linkage::Unused;
        }
    }
}
