//! The calls that have been asked for so far, and which of them show.

use rhodec_traces::{Call, CallList, Calls, CommandError, Debugger, KeepGoing};
use std::{
    collections::{HashMap, HashSet},
    time::{Duration, Instant},
};

/// The bytes of an argument or a result.
pub(crate) const WIDTH: usize = 70;
/// Opening a call follows its chain for so many links, or so long.
const MOST_LINKS: usize = 120;
const PATIENCE: Duration = Duration::from_millis(500);
/// The innermost calls under way that show.
const MOST_UNDER_WAY: usize = 40;
/// With more phrases than this, no definition is searched for calls.
const MOST_DEFINITIONS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Phrase(usize),
    /// By its first step.
    Call(u64),
}

/// What the roots of the tree are.
#[derive(Default)]
pub(crate) enum Roots {
    #[default]
    Phrases,
    /// The outermost first, with how many more are further out.
    UnderWay(Vec<Call>, usize),
    /// What a typed `calls` has found.
    Found(String, Calls),
}

/// A row of the tree.
pub(crate) enum Line<'a> {
    Call {
        key: Key,
        call: &'a Call,
        indent: usize,
        is_link: bool,
    },
    /// Stands for further calls that `of` makes, or for the rest of its chain.
    More {
        key: Key,
        of: &'a Call,
        indent: usize,
    },
    Note(String),
}

#[derive(Default)]
pub(crate) struct CallTree {
    pub(crate) roots: Roots,
    phrases: Vec<(usize, Call)>,
    children: HashMap<Key, Calls>,
    open: HashSet<Key>,
    /// Calls that have been under way, and have been accepted by a rule.
    described: HashMap<u64, Call>,
}

impl CallTree {
    pub(crate) fn is_open(&self, key: Key) -> bool {
        self.open.contains(&key)
    }

    /// Whether opening the call may show something.
    pub(crate) fn has_more(&self, key: Key, call: &Call, is_link: bool) -> bool {
        let shown = usize::from(is_link && self.link(key, call).is_some());
        self.children.get(&key).is_none_or(|made| made.calls.len() > shown)
    }

    /// The call that goes on a chain: a tail call, or the only one of the same function.
    fn link(&self, key: Key, call: &Call) -> Option<&Call> {
        let made = self.children.get(&key).filter(|made| made.next.is_none() && matches!(key, Key::Call(_)))?;
        let mut own = made.calls.iter().filter(|child| child.name == call.name);
        made.calls.last().filter(|last| last.level == call.level).or(own.next().filter(|_| own.next().is_none()))
    }

    pub(crate) fn lines(&self) -> Vec<Line<'_>> {
        let root = |key, call, indent| Line::Call { key, call, indent, is_link: false };
        let mut pending: Vec<Line<'_>> = match &self.roots {
            Roots::Phrases => self.phrases.iter().map(|(index, phrase)| root(Key::Phrase(*index), phrase, 0)).collect(),
            Roots::Found(_, found) => {
                let more = found.next.map(|step| Line::Note(format!("… more: add `from {step}`")));
                found.calls.iter().map(|call| root(Key::Call(call.step), call, 0)).chain(more).collect()
            }
            Roots::UnderWay(calls, outer) => {
                // An opened call shows the inner ones among its own.
                let shown =
                    calls.iter().position(|call| self.is_open(Key::Call(call.step))).map_or(calls.len(), |at| at + 1);
                let more = (*outer > 0).then(|| Line::Note(format!("… {outer} outer calls")));
                let calls = calls[..shown].iter().scan((0, ""), |(indent, name), call| {
                    *indent += usize::from(!name.is_empty() && call.name != *name);
                    *name = &call.name;
                    Some(root(Key::Call(call.step), call, *indent))
                });
                more.into_iter().chain(calls).collect()
            }
        };
        pending.reverse();
        let mut lines = Vec::new();
        while let Some(line) = pending.pop() {
            if let Line::Call { key, call, indent, is_link } = line
                && (is_link || self.is_open(key))
            {
                let (link, inner) = (self.link(key, call), indent + 1);
                let made = self.children.get(&key);
                pending.extend(link.map(|call| Line::Call {
                    key: Key::Call(call.step),
                    call,
                    indent: if is_link { indent } else { inner },
                    is_link: true,
                }));
                let is_partial =
                    made.is_none_or(|made| self.is_open(key) && (made.next.is_some() || made.was_interrupted));
                pending.extend(is_partial.then_some(Line::More {
                    key,
                    of: call,
                    indent: if made.is_some() { inner } else { indent },
                }));
                let others = made
                    .filter(|_| self.is_open(key))
                    .into_iter()
                    .flat_map(|made| &made.calls)
                    .filter(|&it| Some(it) != link);
                pending.extend(others.rev().map(|child| root(Key::Call(child.step), child, inner)));
            }
            lines.push(line);
        }
        lines
    }

    /// Lists the next of the calls that a call or a phrase makes.
    fn load(&mut self, key: Key, debugger: &mut Debugger, keep_going: KeepGoing<'_>) -> Result<(), CommandError> {
        let list = match key {
            Key::Phrase(index) => CallList::OfPhrase(index),
            Key::Call(step) => CallList::OfCall(step),
        };
        let earlier = self.children.remove(&key).filter(|earlier| earlier.next.is_some());
        let mut made = debugger.calls(&list, earlier.as_ref().and_then(|it| it.next), WIDTH, keep_going)?;
        made.calls.splice(..0, earlier.into_iter().flat_map(|it| it.calls));
        self.children.insert(key, made);
        Ok(())
    }

    /// Lists more of a call's own calls, and follows its chain.
    pub(crate) fn extend(
        &mut self,
        key: Key,
        call: &Call,
        debugger: &mut Debugger,
        keep_going: KeepGoing<'_>,
    ) -> Result<(), CommandError> {
        let (started, mut call) = (Instant::now(), call.clone());
        self.load(key, debugger, keep_going)?;
        let mut key = key;
        for _ in 0..MOST_LINKS {
            let goes_on = started.elapsed() < PATIENCE && !self.children[&key].was_interrupted;
            let Some(link) = self.link(key, &call).filter(|_| goes_on) else { break };
            (key, call) = (Key::Call(link.step), link.clone());
            if !self.children.contains_key(&key) {
                self.load(key, debugger, keep_going)?;
            }
        }
        Ok(())
    }

    pub(crate) fn toggle(
        &mut self,
        key: Key,
        call: &Call,
        debugger: &mut Debugger,
        keep_going: KeepGoing<'_>,
    ) -> Result<(), CommandError> {
        if self.open.remove(&key) {
            return Ok(());
        }
        self.open.insert(key);
        let is_known = self.children.contains_key(&key)
            && self.link(key, call).is_none_or(|link| self.children.contains_key(&Key::Call(link.step)));
        if is_known { Ok(()) } else { self.extend(key, call, debugger, keep_going) }
    }

    /// Makes the phrases the roots. Of those that have ended, a definition shows if it makes calls, and the last is opened.
    pub(crate) fn show_phrases(
        &mut self,
        debugger: &mut Debugger,
        keep_going: KeepGoing<'_>,
    ) -> Result<(), CommandError> {
        let mut phrases = debugger.phrases(WIDTH);
        let (present, searches) = (debugger.machine().steps(), phrases.len() <= MOST_DEFINITIONS);
        for (index, phrase) in phrases.iter().filter(|(_, phrase)| phrase.end.is_some()) {
            let (key, is_latest) = (Key::Phrase(*index), phrase.result.is_some() && phrase.end == Some(present));
            if !self.children.contains_key(&key) && (is_latest || searches && phrase.result.is_none()) {
                self.load(key, debugger, keep_going)?;
                self.open.extend(is_latest.then_some(key));
            }
        }
        let makes_calls = |index| self.children.get(&Key::Phrase(index)).is_some_and(|made| !made.calls.is_empty());
        phrases.retain(|(index, phrase)| phrase.end.is_none() || phrase.result.is_some() || makes_calls(*index));
        (self.roots, self.phrases) = (Roots::Phrases, phrases);
        Ok(())
    }

    /// Makes the calls under way the roots.
    pub(crate) fn show_under_way(&mut self, debugger: &mut Debugger, keep_going: KeepGoing<'_>) {
        let (level, mut calls) = (debugger.machine().call_level(), Vec::new());
        let outer = level.saturating_sub(MOST_UNDER_WAY);
        for step in (outer + 1..=level).filter_map(|level| debugger.machine().call_began(level)).collect::<Vec<_>>() {
            let Some(call) = self.described.get(&step).cloned().or_else(|| debugger.call(step, WIDTH, keep_going))
            else {
                break;
            };
            self.described.extend(call.rule.map(|_| (step, call.clone())));
            self.open.remove(&Key::Call(step));
            calls.push(call);
        }
        self.roots = Roots::UnderWay(calls, outer);
    }
}
