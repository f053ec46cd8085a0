//! What a debugger calls the argument of a call.

use crate::{languages::rho::syntax::program::Program, runtime::heap::Value};

/// The members of a tuple after this many are named as one.
const MOST_ARGUMENTS: usize = 9;

/// `Arg`, and `Arg1`, `Arg2`… for the members of a tuple, which `halves` takes apart.
pub(crate) fn named(
    program: &Program,
    argument: Value,
    halves: impl Fn(Value) -> Option<[Value; 2]>,
) -> Vec<(String, Value)> {
    let (mut members, mut rest) = (Vec::new(), argument);
    while let Some([left, right]) = halves(rest)
        && members.len() + 1 < MOST_ARGUMENTS
    {
        members.push(left);
        rest = right;
    }
    let whole = (members.is_empty() || !program.notation.is_rewrite_system()).then(|| ("Arg".into(), argument));
    members.extend((rest != argument).then_some(rest));
    whole.into_iter().chain((1..).zip(members).map(|(index, member)| (format!("Arg{index}"), member))).collect()
}

/// The same, with `Result` if there is one, and `Arg1` also for an argument that is no tuple.
pub(crate) fn of_call(
    program: &Program,
    argument: Value,
    result: Option<Value>,
    halves: impl Fn(Value) -> Option<[Value; 2]>,
) -> Vec<(String, Value)> {
    let mut variables = named(program, argument, halves);
    add_unless_hidden(&mut variables, vec![("Arg1".into(), argument)]);
    variables.extend(result.map(|result| ("Result".into(), result)));
    variables
}

/// Adds the variables whose names are not taken.
pub(crate) fn add_unless_hidden(variables: &mut Vec<(String, Value)>, mut more: Vec<(String, Value)>) {
    more.retain(|(name, _)| variables.iter().all(|(known, _)| known != name));
    variables.append(&mut more);
}
