//! Programs in iRho's own style: curried, through cells and methods, with numbers, failures and handlers.

use crate::Dice;

/// A way to define `F`, a function of a counter and a value, around its two cases; and the way to call it inside them
/// and outside. `{zero}` sees `V`, and `{more}` sees `N` and `V`.
const STYLES: [[&str; 3]; 9] = [
    ["F = (z, V) -> {zero},\n (s N, V) -> {more}", "F ({n}, {v})", "F ({n}, {v})"],
    ["F = z -> V -> {zero},\n s N -> V -> {more}", "F {n} {v}", "F {n} {v}"],
    ["F = V -> (z -> {zero} |\n s N -> {more})", "F {v} {n}", "F {v} {n}"],
    ["F = M -> V -> (z -> {zero},\n s N -> {more}) M", "F {n} {v}", "F {n} {v}"],
    [
        "F = let Self << ref z in (Self := ((z, V) -> {zero} |\n (s N, V) -> {more}); Self)",
        "!Self ({n}, {v})",
        "!F ({n}, {v})",
    ],
    [
        "F = (get -> O -> !Cell | run -> O -> ((z, V) -> {zero} |\n (s N, V) -> {more}))",
        "O.run ({n}, {v})",
        "F.run ({n}, {v})",
    ],
    [
        "Base = run -> O -> ((z, V) -> {zero},\n (s N, V) -> {more});;\nF = (get -> O -> z | Base)",
        "O.run ({n}, {v})",
        "F.run ({n}, {v})",
    ],
    ["F = (z, V, K) -> K {zero} |\n (s N, V, K) -> K {more}", "F ({n}, {v}, R -> K R)", "F ({n}, {v}, R -> R)"],
    ["F = Self -> ((z, V) -> {zero} |\n (s N, V) when Yes N -> {more})", "Self Self ({n}, {v})", "F F ({n}, {v})"],
];

struct Writer<'a, 'd> {
    dice: &'a mut Dice<'d>,
    scope: Vec<String>,
}

impl Writer<'_, '_> {
    fn variable(&mut self) -> String {
        self.dice.pick(&self.scope)
    }

    /// `write`'s text, with a new variable in scope.
    fn under(&mut self, write: impl FnOnce(&mut Self, &str) -> String) -> String {
        let name = format!("X{}", self.scope.len());
        self.scope.push(name.clone());
        let text = write(self, &name);
        self.scope.pop();
        text
    }

    fn rule(&mut self, depth: usize) -> String {
        let pattern = self.dice.pick(&["@", "@", "s @", "p @ @", "(@, @)", "(@, z)", "p @ 1", "ref @", "p (s @) Y"]);
        let guard = self.dice.pick(&["", "", "", " when Yes @", " when (z -> true | Y -> false) @"]);
        match self.dice.below(5) {
            0 => format!("{} -> {}", self.dice.pick(&["z", "0", "true"]), self.term(depth)),
            _ => self.under(|it, name| format!("{pattern}{guard} -> ").replace('@', name) + &it.term(depth)),
        }
    }

    fn rules(&mut self, depth: usize) -> String {
        let (count, joint) = (1 + self.dice.below(3), self.dice.pick(&[" | ", ", "]));
        let mut rules: Vec<String> = (0..count).map(|_| self.rule(depth)).collect();
        rules.extend(self.dice.pick(&[Some("Y -> Y"), Some("Y -> Y"), Some("G"), None]).map(String::from));
        format!("({})", rules.join(joint))
    }

    fn number(&mut self) -> String {
        let operation = self.dice.pick(&["add", "sub", "mul", "mod"]);
        match self.dice.below(4) {
            0 => self.dice.pick(&["0", "1", "16777214", "4000000000"]).into(),
            1 => "(!Count)".into(),
            2 => format!("(Count := modify {} (!Count, 1))", self.dice.pick(&["add", "add", "sub"])),
            _ => format!("(modify {operation} (!Count, {}))", self.dice.pick(&["2", "3", "16777215"])),
        }
    }

    fn term(&mut self, depth: usize) -> String {
        let part = |it: &mut Self| it.term(depth - 1);
        match self.dice.below(if depth == 0 { 5 } else { 24 }) {
            0 | 1 => self.variable(),
            2 => self.dice.pick(&["z", "(s z)", "true", "(!Cell)", "Cell", "(p z z)"]).into(),
            3 => self.number(),
            4 => format!("(s {})", self.variable()),
            5 => format!("(p {} {})", part(self), part(self)),
            6 => format!("({}, {})", part(self), part(self)),
            7 | 8 => format!("({} {})", self.rules(depth - 1), part(self)),
            9 => self.rules(depth - 1),
            10 => format!("(G {})", part(self)),
            11 => format!("(H ({}, {}))", self.rules(depth - 1), part(self)),
            12 => format!("(let X{} << {} in {})", self.scope.len(), part(self), self.under(|it, _| part(it))),
            13 => format!("({}; {})", part(self), part(self)),
            14 => format!("(Cell := {})", part(self)),
            15 => format!("(ref {})", part(self)),
            16 => format!("(!{})", self.dice.pick(&["(ref z)", "V", "Cell"])),
            17 => format!("((ref X -> Cell | Y -> ref Y) {} := {})", part(self), part(self)),
            18 | 19 => {
                let test =
                    format!("modify {} ({}, {})", self.dice.pick(&["lt", "eq", "le"]), self.number(), self.number());
                let test =
                    self.dice.pick(&["@", "@", "modify not (@)", "modify and (@, Yes z)", "V"]).replace('@', &test);
                format!("(if {test} then {} else {})", part(self), part(self))
            }
            20 | 21 => {
                let (body, caught) = (part(self), self.dice.pick(&["Y", "Y", "s Y", "z"]));
                self.under(|it, name| format!("(try {body} catch [{caught} << {name}] with {})", part(it)))
            }
            22 => format!("(((ref X -> z | Y -> Y) {}) {})", self.variable(), part(self)),
            _ => format!("({} {})", self.dice.pick(&["(z -> z)", "Only", "Many"]), part(self)),
        }
    }
}

/// Definitions, and three phrases that each go round a recursion so many times.
pub(crate) fn program(dice: &mut Dice<'_>, rounds: usize) -> String {
    let [definition, inside, outside] = dice.pick(&STYLES);
    let call =
        |form: &str, counter: &str, value: &str| format!("({})", form.replace("{n}", counter).replace("{v}", value));
    let mut writer = Writer { dice, scope: vec!["V".into()] };
    let (other, zero) =
        (writer.dice.pick(&["V", "s V", "(V, V)", "Cell := V", "Only V", "W -> p V W"]), writer.term(2));
    writer.scope.push("N".into());
    let recursion = call(inside, "N", &writer.term(1));
    let around = writer.dice.pick(&[
        "(#; @)",
        "(try # catch [Y << Z] with z; @)",
        "(p # @)",
        "(@, #)",
        "(let R << @ in #)",
        "(G @; #)",
    ]);
    let more = around.replace('#', &writer.term(3)).replace('@', &recursion);
    let counter = format!("(Peano {rounds})");
    let phrases = ["z", "(p 1 1)", "(ref (s z))"].map(|value| call(outside, &counter, value));
    format!(
        "Cell = ref z;; Count = ref 0;; Yes = X -> true;; Peano = 0 -> z | N -> s (Peano (modify sub (N, 1)));;
Only = s X -> Only X | z -> z;; G = V -> {other};; H = (K, X) -> K (K X);;
Many = a -> 1 | b -> 2 | c X -> X | z -> a | s X -> b | p X Y -> c Y | 0 -> z | true -> 0 | 1 -> p z z;;
{};;\n{}",
        definition.replace("{zero}", &zero).replace("{more}", &more),
        phrases.join(";;\n")
    )
}
