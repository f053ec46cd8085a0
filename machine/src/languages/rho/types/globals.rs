//! The typing of globals. A rule looks one up only when it runs, so the global must be defined by then, and must
//! have the type at which the rule uses it for as long as the rule is within reach.

use super::{
    Checker, System,
    unify::{Form, Type},
};
use crate::{
    languages::rho::syntax::program::{Node, Phrase, Program, Term, TypeNode},
    text::{diagnostic::Diagnostic, symbol::Symbol},
};
use rustc_hash::{FxHashMap, FxHashSet};

/// When a term is evaluated.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Timing {
    /// Once, in its turn.
    Now,
    /// In its turn or never: it is in a branch.
    Perhaps,
    /// At any time: it is in a rule.
    Later,
}

/// A term in a rule that reads a global or defines it, and the type that it counts on.
#[derive(Clone, Copy)]
struct Mention {
    node: Node,
    phrase: usize,
    of: Type,
}

pub(crate) struct Globals {
    /// Every global that the program defines, with the type stated for it, if any.
    defined: FxHashMap<Symbol, Option<TypeNode>>,
    /// Those that are being defined for the first time, or that a rule has named before that.
    promised: FxHashSet<Symbol>,
    mentions: FxHashMap<Symbol, Vec<Mention>>,
    /// The phrase at hand starts while a rule waits for a global, or makes such a rule.
    is_waiting: bool,
}

impl Globals {
    pub(crate) fn new(program: &Program) -> Self {
        let names = program
            .terms
            .iter()
            .filter_map(|term| if let Term::Define(name, _) = term { Some((*name, None)) } else { None });
        let stated = program.phrases.iter().rev().filter_map(|phrase| match *phrase {
            Phrase::Evaluate(root, Some(stated)) if let Term::Define(name, _) = program[root] => {
                Some((name, Some(stated)))
            }
            _ => None,
        });
        Globals {
            defined: names.chain(stated).collect(),
            promised: FxHashSet::default(),
            mentions: FxHashMap::default(),
            is_waiting: false,
        }
    }
}

impl Checker<'_> {
    pub(crate) fn timed<T>(&mut self, timing: Timing, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.timing;
        self.timing = outer.max(timing);
        let checked = check(self);
        self.timing = outer;
        checked
    }

    /// The type of a phrase that is a term or a definition.
    pub(crate) fn evaluated(&mut self, root: Node, stated: Option<TypeNode>) -> Type {
        self.globals.is_waiting = !self.globals.promised.is_empty();
        let (of, term) = match self.program[root] {
            Term::Define(name, value) => (self.definition(root, name, value, stated), value),
            _ => (self.generalised(root, None), root),
        };
        if self.globals.is_waiting && !self.is_value(term) {
            self.flow.doubt(self.phrase + 1);
        }
        of
    }

    pub(crate) fn clear_globals(&mut self) {
        (self.typing.globals, self.globals.promised, self.globals.mentions) = Default::default();
    }

    fn mention(&mut self, name: Symbol, node: Node, of: Type) {
        if self.timing == Timing::Later {
            self.globals.mentions.entry(name).or_default().push(Mention { node, phrase: self.phrase, of });
        }
    }

    /// Term·Start for a global.
    pub(crate) fn global(&mut self, name: Symbol, node: Node) -> Type {
        let (program, in_rule) = (self.program, self.timing == Timing::Later);
        let known =
            self.typing.globals.get(&name).copied().filter(|_| in_rule || !self.globals.promised.contains(&name));
        let of = match (known, self.globals.defined.get(&name).copied().filter(|_| in_rule)) {
            (Some(of), _) => self.instance(of),
            (None, Some(stated)) => self.promise(name, node, stated),
            (None, None) => {
                return self.fail(|checker| {
                    let globals = checker.typing.globals.keys().map(|&name| &program.symbols[name]);
                    program.unbound(name, node, globals)
                });
            }
        };
        self.globals.is_waiting |= self.globals.promised.contains(&name);
        self.mention(name, node, of);
        of
    }

    /// The one type of a global from its first use, at `node`, up to its definition.
    fn promise(&mut self, name: Symbol, node: Node, stated: Option<TypeNode>) -> Type {
        let of = match stated {
            Some(stated) => self.written(stated, 0, &mut FxHashMap::default()),
            None if self.system == System::Poly => self.add(Form::Unknown(0)),
            None => self.fail(|checker| {
                let (name, span) = (&checker.program.symbols[name], checker.program.span(node));
                let error = Diagnostic::error(span, format!("`{name}` is used before its type is known"));
                error.help(format!("a recursive global states its type: `{name} : TYPE = …`"))
            }),
        };
        self.globals.promised.insert(name);
        self.typing.globals.insert(name, of);
        of
    }

    /// The type of `value`, which the definition at `node` gives to a global.
    pub(crate) fn definition(&mut self, node: Node, name: Symbol, value: Node, stated: Option<TypeNode>) -> Type {
        let own = match stated {
            Some(stated) => Some(self.written(stated, self.level + 1, &mut FxHashMap::default())),
            None => (self.system == System::Poly).then(|| self.add(Form::Unknown(self.level + 1))),
        };
        if !self.typing.globals.contains_key(&name) {
            self.globals.promised.insert(name);
            self.typing.globals.extend(own.map(|own| (name, own)));
        }
        let of = self.generalised(value, own);
        // A global outlives the terms around its definition, so none of them may generalise its type.
        self.typing.types.close(of, 0, 0);
        let earlier = self.typing.globals.get(&name).copied().filter(|&earlier| Some(earlier) != own);
        let (was_promised, is_certain) = (self.globals.promised.remove(&name), self.timing == Timing::Now);
        let lasting = match earlier {
            Some(earlier) if was_promised => {
                let instance = self.instance(of);
                self.expect(self.program.span(value), ["Term-Start", "Start"], earlier, instance);
                if is_certain { of } else { earlier }
            }
            Some(_) if is_certain => {
                self.redefinition(node, name, value, of);
                of
            }
            Some(earlier) => {
                self.keep(
                    value,
                    [of, earlier],
                    "this global may get the new value or keep the old, so its type must stay",
                );
                earlier
            }
            None => of,
        };
        if !is_certain {
            self.flow.doubt(self.program.phrases.len());
            self.mention(name, node, lasting);
        }
        self.typing.globals.insert(name, lasting);
        of
    }

    /// A global may take the new type `of` if that suits every rule that names it and can still run.
    fn redefinition(&mut self, node: Node, name: Symbol, value: Node, of: Type) {
        let program = self.program;
        let given_and_needed = |mention: &Mention| match program[mention.node] {
            Term::Define(..) => [mention.of, of],
            _ => [of, mention.of],
        };
        let mut mentions = self.globals.mentions.remove(&name).unwrap_or_default();
        let mut suits = |mention: &Mention| {
            let [given, needed] = given_and_needed(mention);
            self.typing.types.subsume(given, needed, |_| false)
        };
        // Only a program that is well typed so far is worth following.
        if !mentions.iter().all(&mut suits) && self.errors.is_empty() {
            // In the middle of a phrase, what was in reach before it may still be in hand, and so may its own rules.
            let followed = self.phrase + usize::from(program.parent(node).is_none());
            let in_reach = self.flow.mentions_in_reach(followed);
            mentions.retain(|mention| mention.phrase >= followed || in_reach.contains(&mention.node));
            let why = "a rule that can still run uses this global, so its type must stay";
            _ = mentions.iter().all(|mention| self.keep(value, given_and_needed(mention), why));
        }
        self.globals.mentions.insert(name, mentions);
    }

    /// Whether what has the type `given` can serve where `needed` is; else an error at `value`.
    fn keep(&mut self, value: Node, [given, needed]: [Type; 2], why: &str) -> bool {
        // An undeclared constant could take any type, but that would not make it a location.
        let serves = self.typing.types.subsume(given, needed, |solution| !matches!(solution, Form::Ref(_)));
        if !serves {
            self.fail(|checker| {
                let [needed, given] = checker.typing.types.print(&checker.program.symbols, [needed, given], true);
                let rule = ["Term-Start", "Start"][checker.system as usize];
                Diagnostic::mismatch(checker.program.span(value), rule, &needed, &given).help(why)
            });
        }
        serves
    }
}
