//! A bound on work. It counts the parts of terms that are looked at or built, so the findings depend on no clock.

/// The bound has run out, and the question stays open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spent;

pub(super) type Bounded<T> = Result<T, Spent>;

/// How much may still be done.
pub(super) struct Work(pub(super) usize);

impl Work {
    pub(super) fn spend(&mut self, amount: usize) -> Bounded<()> {
        let left = self.0.checked_sub(amount);
        self.0 = left.unwrap_or(0);
        left.map(|_| ()).ok_or(Spent)
    }

    /// Runs a task that may use `most` of this work, so that one hard question leaves some for the others.
    pub(super) fn lend<T>(&mut self, most: usize, task: impl FnOnce(&mut Work) -> T) -> T {
        let lent = most.min(self.0);
        let mut part = Work(lent);
        let result = task(&mut part);
        self.0 -= lent - part.0;
        result
    }
}
