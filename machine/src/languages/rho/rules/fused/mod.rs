//! The fast path: register code that counts the steps it stands for.
//!
//! The compiler has no rules of its own. It *rehearses* a call on the machine by value, in a `sketch` whose values are
//! partly unknown. Before a step looks at an unknown, the compiler emits a test and learns its outcome; the other
//! outcome is compiled when a run first takes it. What the steps build stays in the sketch until a call, a cell or the
//! result needs it, so most closures, tuples and environments are never made.
//!
//! The code runs from one *point* to the next: the entry of a call, the return from one, or a change to the store.
//! Between two points it only tests, reads and allocates, and at the second it charges all the steps between them at
//! once. So whenever it meets what it cannot do (an outside effect, a breakpoint, the end of its budget) it goes back to
//! the last point, turns its stack into the frames that single steps would have left there, and lets them take over.

mod calls;
mod code;
mod compiler;
mod constants;
pub(crate) mod engine;
mod execute;
mod matching;
mod peephole;
mod registers;
mod rehearse;
mod rejections;
mod resume;
mod run;
mod shape;
mod sketch;
mod sprint;
mod template;
