//! The machine against the papers, and against itself.

mod by_value;
mod compact;
mod dec;
mod dec_exports;
mod dec_fused;
mod dec_kernel;
mod dec_programs;
mod exports;
mod foresight;
mod fused;
mod growth;
mod higher_order;
mod input;
mod lambda;
mod lazy_fused;
mod queries;
mod rec_sorts;
mod rewrite_systems;
mod rho_soundness;
mod rho_terms;
mod rho_types;
mod rsp;
mod rsp_mutants;
mod rsp_soundness;
mod strategies;
mod theories;
mod trees;
mod unordered;
mod warnings;

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed, TestRunner},
};
use rhodec_machine::{Answer, Diagnostics, Failure, Language, Machine, NoHost, Options, Source, Strategy};

/// Makes a generator's choices from a list of bytes, which shrinks towards each first choice.
struct Dice<'a>(std::slice::Iter<'a, u8>);

impl Dice<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % bound)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// Checks a property on seeded cases. It says whether a case was of any use, and a quarter must be.
fn for_all(cases: u32, property: impl Fn(&mut Dice<'_>) -> bool) {
    let cases = cases * std::env::var("RHODEC_TEST_SCALE").map_or(1, |scale| scale.parse().expect("a number"));
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(2005),
        failure_persistence: None,
        max_shrink_time: 3000,
        ..Config::default()
    };
    let useful = std::cell::Cell::new(0);
    let check = |bytes: Vec<u8>| {
        useful.set(useful.get() + u32::from(property(&mut Dice(bytes.iter()))));
        Ok(())
    };
    if let Err(error) = TestRunner::new(config).run(&prop::collection::vec(any::<u8>(), 400), check) {
        panic!("{}", error.to_string().split("minimal failing input").next().unwrap_or_default());
    }
    assert!(4 * useful.get() >= cases, "only {} of {cases} cases were of use", useful.get());
}

fn language(name: &str) -> Language {
    Language::named(name).expect("a language")
}

fn options(strategy: Strategy, failure: Failure, max_steps: u64) -> Options {
    let mut options = Options::default();
    (options.strategy, options.failure, options.max_steps) = (strategy, failure, Some(max_steps));
    options
}

fn load(name: &str, text: &str, options: Options) -> Machine {
    Machine::new(language(name), text, options).unwrap_or_else(|errors| panic!("{errors}\nin\n{text}"))
}

/// The answer of a program's last phrase.
fn answer(name: &str, text: &str, options: Options) -> Answer {
    load(name, text, options).finish(&mut NoHost).pop().expect("an answer")
}

fn check(name: &str, text: &str, system: Option<&str>) -> Result<Vec<String>, Diagnostics> {
    language(name)
        .check(Source::new("test", text), &mut |_, _| Err("no files".into()), system, Options::default())
        .map(|(lines, _)| lines)
}

fn example(file: &str) -> String {
    std::fs::read_to_string(format!("{}/../examples/{file}", env!("CARGO_MANIFEST_DIR"))).expect("the example is there")
}

const FAILURES: [Failure; 3] = [Failure::Clean, Failure::Optimistic, Failure::Pessimistic];
