//! The fast path: global rule sets, compiled to register code that counts the steps it stands for.
//!
//! The code runs from one *point* to the next: the entry of a call, or the return from one. Between two points it
//! only tests and allocates, and at the second it charges all the steps between them at once. So whenever it meets
//! what it cannot do (a store operation, a failure, a breakpoint, the end of its budget) it goes back to the last
//! point, turns its stack into the frames that single steps would have left there, and lets them take over.

pub(crate) mod body;
pub(crate) mod code;
pub(crate) mod constants;
pub(crate) mod dispatch;
pub(crate) mod engine;
pub(crate) mod ledger;
pub(crate) mod resume;
pub(crate) mod run;
pub(crate) mod sprint;
