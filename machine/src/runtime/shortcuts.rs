//! Reaches an environment that lies far out without following every link, so that a long chain of `let`s which all
//! name its first variable does not take quadratic time.

use rustc_hash::FxHashMap;

/// An environment, or 0 for none.
type Address = u32;

/// Fewer links than this are followed one by one.
pub(super) const NEAR: u32 = 64;

/// For an environment and an order k, the one that lies `NEAR << k` links out. It is no part of the run's state.
#[derive(Default)]
pub(super) struct Shortcuts {
    /// From the young objects and from the old, each good until those move.
    known: [FxHashMap<(Address, u32), Address>; 2],
    collections: [u64; 2],
}

impl Shortcuts {
    pub(super) fn bring_up_to(&mut self, collections: [u64; 2]) {
        for generation in (0..2).filter(|&it| self.collections[it] != collections[it]) {
            self.known[generation].clear();
        }
        self.collections = collections;
    }

    /// None is further out than every environment. Objects below `old` are old, and `outer` follows one link.
    pub(super) fn leap(
        &mut self,
        env: Address,
        order: u32,
        old: usize,
        outer: &impl Fn(Address) -> Address,
    ) -> Address {
        let generation = usize::from((env as usize) < old);
        if env == 0 {
            return env;
        }
        if let Some(&far) = self.known[generation].get(&(env, order)) {
            return far;
        }
        let far = match order.checked_sub(1) {
            Some(half) => (0..2).fold(env, |env, _| self.leap(env, half, old, outer)),
            None => (0..NEAR).fold(env, |env, _| if env == 0 { env } else { outer(env) }),
        };
        self.known[generation].insert((env, order), far);
        far
    }
}
