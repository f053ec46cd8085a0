//! Two versions of a program: running ahead to where they may part gives what looking at every row gives.

use crate::{counting_host, programs::seeded};
use proptest::prelude::*;
use rhodec_machine::{Language, Machine, Moment, Options, Stop, Trigger};
use rhodec_traces::{Comparison, Row, Run};

/// The choices that make a program. Each has its place, so that changing one is one edit.
struct Genes<'a>(std::slice::Iter<'a, u8>);

impl Genes<'_> {
    fn next(&mut self) -> usize {
        usize::from(*self.0.next().expect("enough genes"))
    }

    /// `text` with one alternative for each `«a¦b»`, mostly the first.
    fn spell(&mut self, text: &str) -> String {
        let mut pieces = text.split(['«', '»']);
        let mut spelled = String::from(pieces.next().unwrap());
        while let Some((choices, after)) = pieces.next().zip(pieces.next()) {
            let (choices, gene) = (Vec::from_iter(choices.split('¦')), self.next());
            spelled = spelled + choices[if gene < 96 { 0 } else { gene % choices.len() }] + after;
        }
        spelled
    }

    /// Some of `rules`, the first two always, in some order.
    fn set(&mut self, joint: &str, rules: &[&str]) -> String {
        let joint = self.spell(joint);
        let mut kept = Vec::new();
        for (index, rule) in rules.iter().enumerate() {
            let (rule, place, is_kept) = (self.spell(rule), self.next(), self.next() < 90);
            kept.extend((is_kept || index < 2).then_some((place, rule)));
        }
        kept.sort();
        Vec::from_iter(kept.into_iter().map(|(_, rule)| rule)).join(&joint)
    }
}

fn rho(genes: &mut Genes<'_>) -> String {
    let add = genes.set(
        "« |\n¦,\n»",
        &[
            "«(0, N) -> N¦(0, Other) -> Other¦(0, N) -> Id N»",
            "«(s M, N) -> s (Add (M, N))¦(s A, B) -> s (Add (A, B)) // more\n¦(s M, N) -> s (Add (M, Id N))»",
            "(nil, N) -> «a¦b»",
            "(«s 0¦never», «never¦s (s (s (s (s 0))))») -> «0¦s 0»",
            "(«nil¦s 0», N) when «Is N¦false¦N» -> «0¦N»",
        ],
    );
    let is = genes.set("« | ¦, »", &["0 -> «false¦true»", "s N -> false", "nil -> «true¦a»", "«never¦X» -> false"]);
    let rest = genes.spell(
        "Id = X -> X;; «¦Unused = X -> a;;¦Unused = X -> b;;¦Unused = s Two;;» Two = «s (s 0)¦s 0¦Id (s (s 0))»;;
         Count = 0 -> 0 | s N -> Count N;; Four = s (s (s (s 0)));; «¦Alias = Is;;»
         Pad = X -> Count (Add (Add (Four, Four), Add (Four, Add (Four, Four))));; Drop = X -> Pad 0;;
         Pad 0;; Pad «0¦a»;; Pad 0;;
         «Pad 0¦Drop Is¦Drop (Is a)¦Drop (Add (a, 0))¦Drop (Add (nil, 0))¦Drop Two¦Count Two¦Drop (Is 0)»;;
         «Pad 0¦Drop (if Is a then a else b)¦Drop (let 0 << a in b)¦Drop (let 0 << a in c)¦Drop ((F -> F 0) Is)»;;
         «Pad 0¦let C << ref 0 in Pad 0; C := Two; Drop !C¦let C << ref 0 in Pad 0; C := a; Drop !C»;;
         «Pad 0¦Drop (modify ask 1)¦Drop (modify print (X -> X))¦Drop (modify print (Y -> Y))¦Pad 0¦Pad 0»;; Pad 0",
    );
    format!("Add = {add};;\nIs = {is};;\n{rest}")
}

fn irhosw(genes: &mut Genes<'_>) -> String {
    genes.spell(
        "[COUNT = (0 -> «0¦0¦a», (s N) -> «(COUNT N)¦(COUNT N)¦(s (COUNT N))»)];; [T = (s (s (s (s (s (s 0))))))];;
         [PAD = X -> ((COUNT T); (COUNT T); (COUNT T); (COUNT T); (COUNT T); (COUNT T))];; (PAD 0);; (PAD «0¦a»);;
         «¦$;;¦#;;» (PAD 0);; (([U = «a¦b»]); (PAD 0); (PAD «0¦U»));; (PAD 0);;",
    )
}

fn rec(genes: &mut Genes<'_>) -> String {
    let add = genes.set(
        "\n",
        &[
            "«add(z, N) -> N¦add(z, M) -> M¦add(z, N) -> id(N)»",
            "«add(s(M), N) -> s(add(M, N))¦add(s(N), M) -> s(add(N, M)) # more»",
            "add(nil, N) -> «z¦N»",
            "add(«s(z)¦nil», «nil¦s(s(s(s(s(z)))))») -> «z¦nil»",
            "add(«s(z)¦nil», N) -> «z¦s(z)» if «N = nil¦id(N) = nil¦N = z»",
        ],
    );
    let count = genes.set("\n", &["count(z) -> z", "count(s(N)) -> count(N)", "count(«nil¦s(z)») -> «z¦nil»"]);
    let rest = genes.spell(
        "«¦unused(N) -> z¦unused(N) -> N¦unused(nil) -> z» id(N) -> N four -> s(s(s(s(z))))
         pad(N) -> count(add(add(four, four), add(four, add(four, four)))) drop(N) -> pad(z)
         EVAL pad(z) pad(«z¦nil») pad(z) «pad(z)¦drop(add(nil, z))¦drop(count(nil))¦drop(unused(z))¦add(s(z), z)»
         pad(z) pad(z)",
    );
    format!(
        "CONS z : -> T nil : -> T s : T -> T
         OPNS add : T T -> T count : T -> T id : T -> T unused : T -> T four : -> T pad : T -> T drop : T -> T
         VARS M N : T RULES\n{add}\n{count}\n{rest}"
    )
}

fn dec(genes: &mut Genes<'_>) -> String {
    genes.spell(
        "state total : nat = «0¦1» state spare : nat = «0¦1» «¦state more : nat = 3»
         extern next : nat -> nat
         «¦define unused(n : nat) : nat { n }¦define unused(n : nat) : nat { 2 }»
         define id(n : nat) : nat { «n¦n + 0¦if n == 1000 then 1 else n¦if n == 1000 then 2 else n» }
         define one(n : nat) : nat { «1¦2¦n» }
         define sum(«n : nat) : nat fuel 200 zero { 0 } succ { if n¦n : nat) : nat fuel 90 zero { 0 } succ { if n»
           == 0 then «0¦1¦total.get()¦one(n)» else if n == «777¦778¦5» then «1¦2» else id(n) + sum(n - 1) }
         define pad(«n¦m» : nat) : nat fuel «80¦81¦300» zero { «0¦1» } succ { spare.set(1); pad(0) }
         prog pad(0); id(sum(«70¦100»)); pad(0); «0¦total.set(1)¦total.set(2)¦modify print 1¦id(modify next 1)»;
           id(«0¦1¦total.get()¦one(3)»); let x = «1¦2» in pad(0); id(«x¦0»); pad(0)",
    )
}

fn rsp(genes: &mut Genes<'_>) -> String {
    let count = genes.set(
        "\n| ",
        &[
            r"«x \ z \ -> z¦whole \ z \ -> z¦x \ z \ -> id z»",
            r"«x \ s y \ y -> count y¦x \ s k \ k -> count k»",
            r"x \ nil \ -> «z¦nil»",
            r"x \ s «nil¦z» \ -> «z¦nil»",
        ],
    );
    let rest = genes.spell(
        r"«¦rec unused :: n =c> n = x \ z \ -> z;;¦rec unused :: n =c> n = x \ z \ -> nil;;»
          rec pick :: n =c> n =c> n = x \ y \ y -> count;; rec alias :: n =c> n = «count¦id»;;
          rec pad :: n =c> n = x \ y \ y -> let t = s (s (s (s (s (s (s (s (s (s (s (s z))))))))))) in
            let a = count t in let b = count t in let c = count t in z;;
          pad z;; pad «z¦nil»;; let kept = «z¦nil»;; pad z;;
          let r = «z¦count nil¦count (s nil)¦pick z nil¦alias (s nil)¦z.memo := kept¦id kept» in pad z;;
          pad z;; pad z",
    );
    format!(
        r"n :: type;; z :: n;; nil :: n;; s :: n => n;; memo :: n =a> n;; rec id :: n =c> n = x \ y \ y -> y;;
          rec count :: n =c> n = {count};; {rest}"
    )
}

type Family = (&'static str, &'static str, fn(&mut Genes<'_>) -> String);

const FAMILIES: &[Family] = &[
    ("irho", "value", rho),
    ("irho", "value", rho),
    ("irho", "value", rho),
    ("irho", "need", rho),
    ("irho", "name", rho),
    ("irho", "innermost", rho),
    ("irhosw", "value", irhosw),
    ("irhosw", "need", irhosw),
    ("rec", "value", rec),
    ("rec", "need", rec),
    ("rec", "name", rec),
    ("rec", "outermost", rec),
    ("rec", "innermost", rec),
    ("dec", "value", dec),
    ("dec", "value", dec),
    ("rsp", "value", rsp),
    ("rsp", "value", rsp),
];

#[derive(Clone)]
struct Version {
    language: &'static str,
    text: String,
    options: Options,
}

impl std::fmt::Debug for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{:?}\n{}\n", self.options, self.text)
    }
}

impl Version {
    /// Also says how many genes it has taken.
    fn new((language, strategy, write): Family, genes: &[u8]) -> (Version, usize) {
        let (mut unused, mut options) = (Genes(genes.iter()), Options::default());
        options.strategy = strategy.parse().unwrap();
        options.failure = unused.spell("«clean¦clean¦optimistic¦pessimistic»").parse().unwrap();
        options.max_steps = unused.spell("«6000¦6000¦6000¦700»").parse().ok();
        let mut text = write(&mut unused);
        if strategy == "innermost" && language == "irho" {
            text =
                Vec::from_iter(text.split(";;").filter(|it| !it.contains("ref") && !it.contains("modify"))).join(";;");
        }
        (Version { language, text, options }, genes.len() - unused.0.len())
    }

    fn machine(&self) -> Machine {
        Machine::new(Language::named(self.language).unwrap(), &self.text, self.options)
            .unwrap_or_else(|errors| panic!("{errors}{self:?}"))
    }
}

fn versions() -> impl Strategy<Value = [Version; 2]> {
    let edits = prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..5);
    (prop::sample::select(FAMILIES), prop::collection::vec(any::<u8>(), 100), edits).prop_map(
        |(family, mut genes, edits)| {
            let (old, used) = Version::new(family, &genes);
            edits.into_iter().for_each(|(place, gene)| genes[place.index(used)] = gene);
            [old, Version::new(family, &genes).0]
        },
    )
}

fn comparison(versions: &[Version; 2]) -> Comparison {
    let run = |side: usize| (["old", "new"][side].into(), Run::live(versions[side].machine(), counting_host().0));
    Comparison::new([run(0), run(1)], false)
}

fn shown(row: &Row) -> String {
    format!(
        "{} {:?} {:?}",
        row.sign(),
        row.steps,
        row.entries.each_ref().map(|it| it.as_ref().map(|it| (it.step, &it.text)))
    )
}

/// The moments before the first step that meets `edit`, with the fingerprint of each answer among them; and whether there is such a step.
fn moments_before(mut machine: Machine, edit: Option<Trigger>) -> (Vec<Result<Moment, u64>>, bool) {
    let (mut host, mut moments) = (counting_host().0, Vec::new());
    let triggers = Vec::from_iter([Trigger::MOMENT].into_iter().chain(edit));
    machine.start_tally();
    loop {
        match machine.run(&mut *host, u64::MAX, &triggers) {
            Stop::Triggered if triggers[1..].iter().any(|edit| machine.meets(edit)) => return (moments, true),
            Stop::Triggered => moments.push(Ok(machine.moment().unwrap())),
            Stop::Answered(answer) if answer.outcome != rhodec_machine::Outcome::Limit => {
                moments.push(Err(answer.fingerprint()))
            }
            _ => return (moments, false),
        }
        assert_eq!(machine.moments(), moments.iter().flatten().count() as u64);
    }
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn running_ahead_finds_the_parting_that_every_row_does(versions in versions(), interruptions in 0..40) {
        let (mut slow, mut fast, mut rows) = (comparison(&versions), comparison(&versions), Vec::new());
        while let Some(row) = slow.row(rows.len(), &mut |_| true).unwrap() {
            rows.push(shown(&row));
        }
        let (parting, mut calls) = (slow.parting(&mut |_| true).unwrap(), 0);
        // An interrupted search may be taken up again, unless it has found the parting and cut its sentence short.
        let early = fast.parting(&mut |_| { calls += 1; calls < interruptions }).unwrap();
        if early.is_some() {
            fast = comparison(&versions);
        }
        prop_assert_eq!(&fast.parting(&mut |_| true).unwrap(), &parting);
        let around = parting.map_or(rows.len(), |(index, _)| index);
        for index in (around.saturating_sub(4)..around + 4).chain([around / 2, 0, rows.len()]) {
            let row = fast.row(index, &mut |_| true).unwrap();
            prop_assert_eq!(row.as_ref().map(shown), rows.get(index).cloned(), "row {}", index);
        }
        let [fast, slow] = [fast, slow].map(|mut it| format!("{:?}", it.summary(&mut |_| true).unwrap().unwrap()));
        prop_assert_eq!(fast, slow);
    }

    #[test]
    fn no_firing_or_write_differs_before_a_step_on_which_an_edit_bears(versions in versions()) {
        let [old, new] = versions.each_ref().map(Version::machine);
        let Some([ours, theirs]) = old.triggers_on_edits(&new) else { return Ok(()) };
        for pair in moments_before(old, ours).0.into_iter().zip(moments_before(new, theirs).0) {
            match pair {
                (Ok(ours), Ok(theirs)) if ours.agrees_with(&theirs) => {}
                (Err(ours), Err(theirs)) if ours == theirs => {}
                (Ok(ours), Ok(theirs)) => {
                    prop_assert!([&ours, &theirs].iter().any(|it| it.kind == rhodec_machine::MomentKind::Effect), "{ours:?}\n{theirs:?}");
                    break;
                }
                _ => break,
            }
        }
    }
}

#[test]
fn an_edit_to_what_is_never_reached_bears_on_no_step() {
    let rho = "Add = (nil, N) -> a, (0, N) -> N, (s M, N) -> s (Add (M, N));; Spare = X -> a;; Add (s (s 0), 0)";
    let rec = "CONS z : -> T nil : -> T s : T -> T OPNS f : T -> T VARS N M : T
               RULES f(nil) -> z f(N) -> z if N = nil f(z) -> z f(s(N)) -> f(N) EVAL f(s(s(z)))";
    let dec = "state c : nat = 0 define f(n : nat) : nat fuel 9 zero { 0 } succ { if n == 7 then 1 else if n == 0 then 0 else f(n - 1) }
               prog f(3)";
    let rsp = r"n :: type;; z :: n;; nil :: n;; s :: n => n;; rec f :: n =c> n = x \ nil \ -> nil | x \ z \ -> z | x \ s y \ y -> f y;; f (s z)";
    for (language, strategies, text, from, to) in [
        ("irho", "value need name", rho, "N) -> a", "N) -> b"),
        ("irho", "value name", rho, "(nil, N) -> a,", ""),
        ("irho", "value name", rho, "(nil, N) -> a, (0, N) -> N", "(0, N) -> N, (nil, N) -> a"),
        ("irho", "value need name innermost outermost", rho, "Spare = X -> a;;", "Other = s 0;;"),
        ("irho", "value need name innermost outermost", rho, "(0, N) -> N,", "(0, Sum) -> Sum, // none\n"),
        ("rec", "value need name", rec, "-> z if", "-> N if"),
        ("rec", "value", rec, "f(N) -> z if N = nil", ""),
        ("rec", "value name", rec, "f(z) -> z f(s(N)) -> f(N)", "f(s(M)) -> f(M) f(z) -> z"),
        ("dec", "value", dec, "fuel 9", "fuel 5"),
        ("dec", "value", dec, "then 1", "then 2"),
        ("dec", "value", dec, "nat = 0", "nat = 1"),
        ("rsp", "value", rsp, r"x \ nil \ -> nil |", ""),
    ] {
        for strategy in strategies.split(' ') {
            let mut options = Options::default();
            options.strategy = strategy.parse().unwrap();
            let [old, new] =
                [text.into(), text.replace(from, to)].map(|text| Version { language, text, options }.machine());
            let edits = old.triggers_on_edits(&new).expect("one strategy");
            let is_met = [old, new].into_iter().zip(edits).any(|(machine, edit)| moments_before(machine, edit).1);
            assert!(text.contains(from) && !is_met, "`{from}` to `{to}` under {strategy}");
        }
    }
}
