//! A call's arguments and result, as a condition on the call sees them.

use super::machine::{Dec, Last};
use crate::{
    engine::rules::CallInQuestion,
    languages::dec::syntax::program::{FunctionId, Type},
    runtime::{
        heap::{Heap, Value},
        state::State,
    },
};

impl Dec {
    /// The function whose call the step has left.
    pub(crate) fn left(&self, last: &Last) -> Option<FunctionId> {
        self.loaded.applied(last.innermost_call.filter(|_| last.calls > self.calls.len())? as usize)
    }

    /// The function that the last step applied and the words of its arguments, as a list of numbers.
    pub(crate) fn pack_call(&self, heap: &mut Heap) -> Option<Value> {
        let function = self.loaded.applied(self.last.as_ref()?.at.pc)?;
        let width: u32 = self.loaded.program[function].parameters.iter().map(|it| it.of.width()).sum();
        // The fuel comes first.
        let words =
            [u64::from(function.0)].into_iter().chain(self.stack[self.at.base + 1..][..width as usize].iter().copied());
        Some(words.rev().fold(Value::NONE, |rest, word| {
            let number = heap.number(0, word);
            heap.cons(number, rest)
        }))
    }

    /// The parameters under their own names and as `Arg1`, `Arg2`… and `Arg`, then `Result`; and their words.
    pub(crate) fn variables_of_call(&self, state: &State, call: CallInQuestion) -> (Vec<(String, Type)>, Vec<u64>) {
        let packed: Vec<u64> = state.heap.list(call.argument).map(|number| state.heap.wide(number)).collect();
        let (function, arguments) = (&self.loaded.program[FunctionId(packed[0] as u32)], &packed[1..]);
        let named = |name: &str, of: &Type| (name.to_string(), of.clone());
        let own_names = function.parameters.iter().map(|it| named(&self.loaded.program.symbols[it.name], &it.of));
        let (mut variables, mut words) = (own_names.collect::<Vec<_>>(), arguments.repeat(2));
        variables.extend((1..).zip(&function.parameters).map(|(number, it)| named(&format!("Arg{number}"), &it.of)));
        if let [only] = &function.parameters[..] {
            variables.push(named("Arg", &only.of));
            words.extend(arguments);
        }
        if let Some(last) = self.last.as_ref().filter(|last| call.left.is_some() && self.left(last).is_some()) {
            variables.push(named("Result", &function.result));
            words.extend(&self.stack[last.from..][..function.result.width() as usize]);
        }
        (variables, words)
    }
}
