//! Programs that are nearly well typed: each term is made for a type, with a slip now and then, and globals are
//! defined with no regard for the rules that name them.

use super::types::Type;
use crate::Dice;

/// Few, so that they shadow each other and the global `G`.
const LOCALS: [&str; 4] = ["X", "Y", "Z", "G"];

pub(crate) struct Generator<'a, 'd> {
    dice: &'a mut Dice<'d>,
    is_church: bool,
    /// The globals and then the variables of patterns, with the types that they are believed to have.
    scope: Vec<(&'static str, Type)>,
    slips_left: usize,
}

/// A line of declarations, and then a line for each phrase.
pub(crate) fn program(dice: &mut Dice<'_>, is_church: bool) -> String {
    let own = match is_church {
        true => r"const eq : b /\ b -> bool;; Same = X ->{X : b} X",
        false => {
            "const pack : ('a -> b) -> 'a -> t;; const two : ('a -> 'h) -> ('h -> 'a) -> 'a -> t;; \
             const id : 'a -> 'a;; Same = X -> X"
        }
    };
    let mut lines = vec![format!(
        "type b;; type t;; type bool;; const a, e, 1, 2 : b;; const f : b -> b;; const c : b ref;; \
         const true, false : bool;; {own}"
    )];
    let slips_left = dice.below(2);
    let mut generator = Generator { dice, is_church, scope: Vec::new(), slips_left };
    for _ in 0..1 + generator.dice.below(3) {
        generator.episode(&mut lines);
    }
    lines.join(";;\n")
}

fn base() -> Type {
    Type::parse("b")
}

impl Generator<'_, '_> {
    fn any_type(&mut self) -> Type {
        let own = if self.is_church { r"b /\ b ref" } else { "t" };
        Type::parse(self.dice.pick(&["b", "b ref", "b -> b", "b", "b ref", "(b -> b) ref", "b -> b ref", "bool", own]))
    }

    fn slips(&mut self, one_in: usize) -> bool {
        let slips = self.slips_left > 0 && self.dice.below(one_in) == one_in - 1;
        self.slips_left -= usize::from(slips);
        slips
    }

    /// A few phrases that belong together.
    fn episode(&mut self, lines: &mut Vec<String>) {
        let (name, of) = (self.dice.pick(&["G", "H"]), self.any_type());
        match self.dice.below(if self.is_church { 5 } else { 8 }) {
            0 => lines.push(self.term(&of, 3)),
            1 => lines.push(self.define(name, &of, |it| it.term(&of, 2))),
            2..5 => self.late_look_up(name, &of, lines),
            5 => lines.push(self.shared_cell(&of)),
            _ => self.packages(lines),
        }
    }

    fn define(&mut self, name: &'static str, of: &Type, value: impl FnOnce(&mut Self) -> String) -> String {
        let stated = if self.is_church || self.dice.below(4) == 0 { format!(": {of} ") } else { String::new() };
        let phrase = format!("{name} {stated}= {}", value(self));
        self.scope.push((name, of.clone()));
        phrase
    }

    /// Keeps a rule that names a global, and calls it before or after that global is defined, perhaps anew.
    fn late_look_up(&mut self, name: &'static str, of: &Type, lines: &mut Vec<String>) {
        if self.dice.below(4) > 0 {
            lines.push(self.define(name, of, |it| it.term(of, 1)));
        }
        let (function, context) = (base().to(of), self.context(&[("W", base())]));
        let (rule, harmless) = (format!("(W ->{context} {name})"), self.term(&function, 0));
        let (kept, call) = match self.dice.below(6) {
            0 => (format!("K = {rule}"), "K a"),
            1 => (format!("K = ref {harmless};;\nK := {rule}"), "!K a"),
            2 => (format!("K = (a -> {rule}) a"), "K a"),
            3 => (format!("K = ref {harmless};;\nlet ref V << ref {rule} in K := V"), "!K a"),
            4 => (format!("K = {harmless};;\n{rule} a"), "K a"),
            _ => (format!("K = e -> {harmless} a | {rule}"), "K a"),
        };
        lines.push(kept);
        let anew = if self.dice.below(2) == 0 { of.clone() } else { self.any_type() };
        let mut last = [self.define(name, &anew, |it| it.term(&anew, 1)), self.consume(call, of)];
        last.rotate_left(usize::from(self.dice.below(4) == 3));
        lines.extend(last);
    }

    /// Writes a cell that a `let` has made, and reads it, perhaps at another type.
    fn shared_cell(&mut self, of: &Type) -> String {
        let read = if self.slips(1) { self.any_type() } else { of.clone() };
        let cell = self.dice.pick(&["ref (V -> V)", "Same (ref Same)", "id (ref Same)", "(V -> ref V) Same"]);
        let (written, argument) = (self.term(of, 1), self.term(&read, 1));
        format!("let C << {cell} in C := (V -> {written}); {}", self.consume(&format!("!C {argument}"), &read))
    }

    /// Opens two packages, and gives the function of one its own value or that of the other.
    fn packages(&mut self, lines: &mut Vec<String>) {
        let [first, second] = [(); 2].map(|()| self.term(&Type::parse("t"), 0));
        let used = self.dice.pick(&["F V", "F W"]);
        lines.push(match self.dice.below(7) {
            0 => format!("let pack F V << {first} in let pack E W << {second} in {used}"),
            1 => format!("Open = pack F V -> K -> K F V;;\nOpen {first} (F -> V -> Open {second} (E -> W -> {used}))"),
            2 => format!("Open = P -> let pack F V << P in V;;\n(pack F V -> Open {second}; F V) {first}"),
            3 => format!(
                "C = ref Same;;\nOpen = pack F V -> (W -> C := (E -> V); {used}) (!C V);;\nOpen {first};;\nOpen {second}"
            ),
            4 => format!("((pack F V, pack E {}) -> F V) ({first}, {second})", self.dice.pick(&["V", "W"])),
            5 => {
                let [of, other] = [(); 2].map(|()| self.any_type());
                let through = format!("Out (In {})", self.term(&of, 0));
                format!("let two In Out << two Same Same in {}", self.consume(&through, &other))
            }
            _ => format!("(id F V -> {}) (id f a)", self.dice.pick(&["F V", "V := a", "V"])),
        });
    }

    /// A term that goes wrong unless `term` has the type `of`.
    fn consume(&mut self, term: &str, of: &Type) -> String {
        match of {
            Type::Ref(content) => format!("(({term}) := {})", self.term(content, 0)),
            Type::Arrow(parts) => {
                let applied = format!("({term}) {}", self.term(&parts[0], 0));
                self.consume(&applied, &parts[1])
            }
            _ => format!("({term})"),
        }
    }

    fn context(&self, variables: &[(&str, Type)]) -> String {
        let entries: Vec<String> = variables.iter().map(|(name, of)| format!("{name} : {of}")).collect();
        if self.is_church { format!("{{{}}}", entries.join(", ")) } else { String::new() }
    }

    fn pattern(&mut self, of: &Type, bound: &mut Vec<(&'static str, Type)>) -> String {
        match (self.dice.below(8), of) {
            (1, _) if of.is("b") => format!("(f {})", self.pattern(of, bound)),
            (2, _) if of.is("b") => "a".into(),
            (3, _) if !self.is_church => format!("({}, {})", self.pattern(of, bound), self.pattern(of, bound)),
            (1..6, Type::Product(parts)) => {
                format!("({}, {})", self.pattern(&parts[0], bound), self.pattern(&parts[1], bound))
            }
            (1 | 2, Type::Ref(content)) => format!("(ref {})", self.pattern(content, bound)),
            _ => {
                // A name that comes twice makes the pattern non-linear.
                let name = self.dice.pick(&LOCALS);
                bound.extend(bound.iter().all(|(other, _)| *other != name).then(|| (name, of.clone())));
                name.into()
            }
        }
    }

    /// A pattern of the type `from`, its context, and what `body` makes in its scope.
    fn under(&mut self, from: &Type, body: impl FnOnce(&mut Self) -> String) -> [String; 3] {
        let (mut bound, outer) = (Vec::new(), self.scope.len());
        let (pattern, context) = (self.pattern(from, &mut bound), self.context(&bound));
        self.scope.extend(bound);
        let body = body(self);
        self.scope.truncate(outer);
        [pattern, context, body]
    }

    fn rule(&mut self, from: &Type, to: &Type, depth: usize) -> String {
        let mut guard = String::new();
        let [pattern, context, body] = self.under(from, |it| {
            if it.dice.below(8) == 7 {
                guard = format!(" when {}", it.term(&Type::parse("bool"), depth));
            }
            it.term(to, depth)
        });
        format!("({pattern}{guard} ->{context} {body})")
    }

    fn variable(&mut self, of: &Type) -> Option<String> {
        let is_blind = self.slips(6);
        let is_visible = |at: usize| is_blind || self.scope[at + 1..].iter().all(|it| it.0 != self.scope[at].0);
        let fitting = self.scope.iter().enumerate().filter(|&(at, (_, own))| own == of && is_visible(at));
        let names: Vec<&str> = fitting.map(|(_, (name, _))| *name).collect();
        (!names.is_empty()).then(|| self.dice.pick(&names).into())
    }

    fn term(&mut self, of: &Type, depth: usize) -> String {
        let (other, less) = (self.any_type(), depth.saturating_sub(1));
        if self.slips(16) {
            return self.term(&other, depth);
        }
        match self.dice.below(if depth == 0 { 3 } else { 16 }) {
            1 | 2 if let Some(name) = self.variable(of) => name,
            3 | 4 => format!("({} {})", self.term(&other.to(of), less), self.term(&other, less)),
            5 => format!("(!{})", self.term(&of.reference(), less)),
            6 | 7 => format!("({} := {})", self.term(&of.reference(), less), self.term(of, less)),
            8 => {
                let (argument, [pattern, _, body]) =
                    (self.term(&other, less), self.under(&other, |it| it.term(of, less)));
                format!("(let {pattern} << {argument} in {body})")
            }
            9 => {
                let (body, [caught, ..]) = (self.term(of, less), self.under(&other, |_| String::new()));
                let [pattern, _, handler] = self.under(&other, |it| it.term(of, less));
                format!("(try {body} catch [{caught} << {pattern}] with {handler})")
            }
            10 => format!("({} | {})", self.term(of, less), self.term(of, less)),
            11 => {
                let condition = self.term(&Type::parse("bool"), less);
                format!("(if {condition} then {} else {})", self.term(of, less), self.term(of, less))
            }
            12 if let Type::Product(parts) = of => {
                let [left, right] = [&parts[0], &parts[1]].map(|half| self.rule(&other, half, less));
                format!("(({left}, {right}) {})", self.term(&other, less))
            }
            12 if !self.is_church => format!("({}, {})", self.term(of, less), self.term(of, less)),
            13 if of.is("bool") || self.slips(1) => "(modify eq (1, 2))".into(),
            14 => format!("({}; {})", self.term(&other, less), self.term(of, less)),
            _ => self.introduction(of, less),
        }
    }

    fn introduction(&mut self, of: &Type, depth: usize) -> String {
        match of {
            Type::Arrow(parts) => self.rule(&parts[0], &parts[1], depth),
            Type::Product(parts) => format!("({}, {})", self.term(&parts[0], depth), self.term(&parts[1], depth)),
            Type::Ref(content) if content.is("b") && self.dice.below(16) == 15 => "c".into(),
            Type::Ref(content) => format!("(ref {})", self.term(content, depth)),
            _ if of.is("bool") => self.dice.pick(&["true", "false"]).into(),
            _ if of.is("t") => {
                let hidden = Type::parse(self.dice.pick(&["b", "b ref", "b -> b"]));
                format!("(pack (U -> {}) {})", self.consume("U", &hidden), self.term(&hidden, 0))
            }
            _ => self.dice.pick(&["a", "a", "e", "(f a)"]).into(),
        }
    }
}
