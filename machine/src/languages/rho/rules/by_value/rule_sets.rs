//! What the frames of a rule set's application do beside the rules: they keep tail calls in constant space, unwind,
//! and know when every rule has rejected.

use super::machine::{ByValue, Frame, Move};
use crate::{
    languages::rho::{
        rules::progress::{
            self,
            Progress::{Accepted, Undecided},
        },
        syntax::program::Term,
        values::data::{self, Closure, Object},
    },
    runtime::{heap::Value, settings::Failure, state::State},
};

impl ByValue {
    /// Whether the left half matches and ends in a call, while all that the right will do is leave failures to drop.
    #[inline]
    pub(crate) fn can_defer(&mut self, state: &State, left: Value, right: Value, argument: Value) -> bool {
        state.settings.failure == Failure::Clean
            && self.journal.is_none()
            && matches!(data::decode(&state.heap, left), Object::Closure(Closure { rule, .. })
                if self.program()[rule].ends_in_call && self.fits(state, rule, argument))
            && !self.may_accept(state, right, argument, true)
    }

    /// Lets the right half reject first, so that the left half's call is a tail call.
    pub(crate) fn defer(&mut self, left: Value, right: Value, argument: Value) -> Move {
        self.cek.frames.push(Frame::LaterRules { deferred: left, argument });
        Move::Apply { function: right, argument }
    }

    /// False if `function` is all rules that reject `argument`: now or, if `ever`, whatever the store comes to hold.
    fn may_accept(&mut self, state: &State, function: Value, argument: Value, ever: bool) -> bool {
        data::alternatives(&state.heap, function).any(|member| match data::decode(&state.heap, member) {
            Object::Closure(Closure { rule, .. }) => {
                let matcher = self.script.matcher(rule);
                ever && matcher.reads_store || matcher.modulo.is_some() || self.fits(state, rule, argument)
            }
            _ => true,
        })
    }

    /// Tells the frames of the rule set that a rule has accepted, and drops those left with nothing to do.
    #[inline]
    pub(crate) fn accept(&mut self, state: &State) {
        let first = progress::accept(&mut self.cek.frames, |frame| match frame {
            Frame::LeftHalf { progress, .. }
            | Frame::RightHalf { progress, .. }
            | Frame::Solutions { progress, .. }
            | Frame::FirstAlternative { progress, .. } => Some(progress),
            _ => None,
        });
        let is_idle = |frame: &Frame| match *frame {
            Frame::RightHalf { left, left_progress: Undecided, .. } => {
                state.settings.failure == Failure::Clean && data::is_failure(&state.heap, left)
            }
            Frame::FirstAlternative { .. } | Frame::Solutions { is_alternative: true, .. } => true,
            _ => false,
        };
        if first < self.cek.frames.len() && self.journal.is_none() {
            self.cek.frames.drop_idle(first, is_idle);
        }
    }

    /// If `failure` is the last rule's, and no rule of the set has accepted: the list of the failures at hand.
    pub(crate) fn rejections(&self, state: &mut State, failure: Value) -> Value {
        let rejection = |frame: &Frame| match *frame {
            Frame::RightHalf { left, left_progress: Undecided, progress: Undecided } => Some(left),
            _ => None,
        };
        let earlier = self.cek.frames.iter().rev().map_while(rejection);
        match self.cek.frames.numbered(earlier.clone().count() + 1) {
            Some(
                Frame::LeftHalf { progress: Undecided, .. }
                | Frame::RightHalf { left_progress: Accepted, progress: Undecided, .. }
                | Frame::FirstAlternative { progress: Undecided, .. }
                | Frame::LaterRules { .. },
            ) => Value::NONE,
            _ => [failure].into_iter().chain(earlier).fold(Value::NONE, |list, it| state.heap.cons(it, list)),
        }
    }

    /// The pessimistic machine drops the frames up to the nearest `try`, and says so; unless the failure is that of a
    /// rule on `rejected`, and a choice has an alternative left.
    pub(crate) fn unwind(&mut self, state: &State, mut rejected: Option<Value>) -> bool {
        if state.settings.failure != Failure::Pessimistic {
            return false;
        }
        while let Some(&frame) = self.cek.frames.last() {
            match (frame, rejected) {
                (Frame::FirstOperand { node, .. }, _) if matches!(self.program()[node], Term::Try { .. }) => break,
                (Frame::FirstAlternative { progress: Undecided, .. }, Some(_)) => return false,
                (Frame::LeftHalf { right, progress: Undecided, .. }, Some(argument))
                    if !self.may_accept(state, right, argument, false) => {}
                _ => rejected = None,
            }
            self.cek.frames.pop();
        }
        true
    }
}
