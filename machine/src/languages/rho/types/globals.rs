//! The typing of globals, which a rule looks up only when it runs.

use super::{
    Checker, System,
    unify::{Form, Type},
};
use crate::{
    languages::rho::syntax::program::{Node, TypeNode},
    text::{diagnostic::Diagnostic, symbol::Symbol},
};
use rustc_hash::FxHashMap;

impl Checker<'_> {
    pub(crate) fn global(&mut self, name: Symbol, node: Node) -> Type {
        let (program, in_rule) = (self.program, self.delayed.is_some_and(|rules| rules > 0));
        if in_rule {
            self.awaited.insert(name);
        }
        let known = self.typing.globals.get(&name).copied().filter(|_| in_rule || !self.promised.contains(&name));
        let of = match (known, self.defined.get(&name).copied().filter(|_| in_rule)) {
            (Some(of), _) => return self.instance(of),
            (None, Some(Some(stated))) => self.written(stated, 0, &mut FxHashMap::default()),
            (None, Some(None)) if self.system == System::Poly => self.add(Form::Unknown(0)),
            (None, Some(None)) => self.fail(|_| {
                let name = &program.symbols[name];
                let error = Diagnostic::error(program.span(node), format!("`{name}` is used before its type is known"));
                error.help(format!("a recursive global states its type: `{name} : TYPE = …`"))
            }),
            (None, None) => {
                return self.fail(|checker| {
                    let globals = checker.typing.globals.keys().map(|&name| &program.symbols[name]);
                    program.unbound(name, node, globals)
                });
            }
        };
        self.promised.insert(name);
        self.typing.globals.insert(name, of);
        of
    }

    pub(crate) fn definition(&mut self, name: Symbol, value: Node, stated: Option<TypeNode>) -> Type {
        let (span, was_awaited) = (self.program.span(value), self.awaited.contains(&name));
        let own = match stated {
            Some(stated) => Some(self.written(stated, self.level + 1, &mut FxHashMap::default())),
            None => (self.system == System::Poly).then(|| self.add(Form::Unknown(self.level + 1))),
        };
        let earlier = self.typing.globals.get(&name).copied();
        let was_promised = self.promised.contains(&name);
        let outer = self.delayed.replace(0);
        // Outside its rules a redefinition sees the old value, and inside them itself: so both need one type.
        if earlier.is_none() {
            self.promised.insert(name);
            self.typing.globals.extend(own.map(|own| (name, own)));
        }
        let of = self.generalised(value, own);
        self.delayed = outer;
        self.promised.remove(&name);
        match earlier {
            Some(earlier) if was_promised => {
                let level = self.level;
                let instance = self.typing.types.instantiate(of, Form::Unknown(level));
                self.expect(span, ["Term-Start", "Start"], earlier, instance);
            }
            Some(earlier) if (was_awaited || self.awaited.contains(&name)) && self.show(earlier) != self.show(of) => {
                self.fail(|checker| {
                    let error = Diagnostic::mismatch(span, "Start", &checker.show(earlier), &checker.show(of));
                    error.help("a rule uses this global and will see its new value, so its type must stay")
                });
            }
            _ => {}
        }
        self.typing.globals.insert(name, of);
        of
    }
}
