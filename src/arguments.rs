//! The command line.

use crate::report::is_smart;
use clap::{
    Args, Parser, Subcommand, ValueHint,
    builder::{PossibleValuesParser, TypedValueParser},
};
use rhodec_machine::{Failure, Language, Options, Strategy};
use rhodec_tui::Tab;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  rhodec demo peano                       step through a built-in example
  rhodec run -e '(succ X -> X) (succ 0)'  evaluate a term
  rhodec debug rules.rec                  debug a file
  rhodec record prog.dec -o run.rtrace    record a run; `replay`, `trace` and `debug` open it
  rhodec compare prog.irho value need     see where two strategies part

Exit status: 0 value; 1 failure or stuck; 2 bad usage, syntax, types or trace file; 3 a limit was reached.";

/// A small-step machine and time-travel debugger for lambda terms, rewrite systems, iRho, DEC and RSP1
#[derive(Parser)]
#[command(name = "rhodec", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) flags: Flags,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Debug a built-in example; with no name, pick from a list
    #[command(after_help = "Examples:\n  rhodec demo bug\n  rhodec demo peano --source > peano.irho")]
    Demo {
        name: Option<String>,
        /// Print the example's source instead
        #[arg(long, requires = "name")]
        source: bool,
        #[command(flatten)]
        script: Script,
    },
    /// Step through a program or a trace; without a terminal, commands come from stdin
    #[command(
        after_help = "Examples:\n  rhodec debug prog.irho\n  rhodec debug prog.irho --batch -x 'break failure' -x continue -x why"
    )]
    Debug {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        script: Script,
    },
    /// Print a program's results
    #[command(
        after_help = "Examples:\n  rhodec run prog.irho --strategy need\n  rhodec run -e '(3 -> 3, 4 -> 4) 4' --failure optimistic"
    )]
    Run(Input),
    /// Print every step of a program or a trace
    #[command(
        after_help = "Examples:\n  rhodec trace -e '(X -> X, X) 1'\n  rhodec trace rules.rec --events\n  rhodec trace church.lam --terms"
    )]
    Trace {
        #[command(flatten)]
        input: Input,
        /// Print only the program's own rewrites, its writes and its effects
        #[arg(long)]
        events: bool,
        /// Print the whole term at the start, and after each of those
        #[arg(long, conflicts_with = "events")]
        terms: bool,
    },
    /// Count each rule's firings, rejections and steps
    #[command(after_help = "Example:\n  rhodec profile rules.rec")]
    Profile(Input),
    /// Run a program, and record the run
    #[command(after_help = "Example:\n  rhodec record prog.dec -o run.rtrace --host 'python3 host.py'")]
    Record {
        #[command(flatten)]
        input: Input,
        /// The trace file to write, or `-` for stdout; the results then go to stderr
        #[arg(short, long, value_name = "OUT.rtrace", value_hint = ValueHint::FilePath)]
        output: PathBuf,
    },
    /// Verify a recording, and print what the run printed
    #[command(after_help = "Example:\n  rhodec replay run.rtrace")]
    Replay {
        #[arg(value_hint = ValueHint::FilePath)]
        trace: PathBuf,
    },
    /// Compare two strategies on a program, two versions of a program, or recordings
    #[command(
        override_usage = "rhodec compare [OPTIONS] FILE LEFT RIGHT\n       rhodec compare [OPTIONS] OLD NEW",
        after_help = "A side is STRATEGY[:FAILURE], a program or a trace. Exits with 0 if the sides agree, \
                      else with 1.\n\n\
                      Examples:\n  rhodec compare prog.irho value need\n  rhodec compare -e '(3 -> 3, 4 -> 4) 4' value value:pessimistic\n  \
                      rhodec compare old.irho new.irho\n  rhodec compare before.rtrace after.rtrace"
    )]
    Compare {
        /// A program, in place of FILE
        #[arg(short, long, value_name = "TERM", allow_hyphen_values = true)]
        expression: Option<String>,
        /// The file and the two sides
        #[arg(required = true, value_hint = ValueHint::FilePath)]
        operands: Vec<PathBuf>,
    },
    /// Check a program's types, and print each phrase's
    #[command(after_help = "Example:\n  rhodec check prog.irho --system poly")]
    Check {
        #[command(flatten)]
        input: Input,
        /// church or poly for Rho; declarative or algorithmic for DEC
        #[arg(long, value_parser = offered(Language::systems))]
        system: Option<String>,
    },
    /// Translate a program, or draw its run
    #[command(
        after_help = "Examples:\n  rhodec export gcd.dec --to c > gcd.c\n  rhodec export pagetable.dec --to c --freestanding -o pip.c\n  rhodec export -e '(X -> X) ((Y -> Y) a)' --to dot | dot -Tsvg > graph.svg"
    )]
    Export {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        target: Target,
    },
    /// Evaluate phrases at a prompt
    #[command(after_help = "Examples:\n  rhodec repl\n  rhodec repl definitions.irho\n  rhodec repl --lang dec")]
    Repl {
        /// A program to run first
        #[arg(value_hint = ValueHint::FilePath)]
        file: Option<PathBuf>,
    },
    /// Debug in an editor: speak the Debug Adapter Protocol on stdin and stdout
    #[command(
        after_help = "The editor starts this command; docs/editors.md has its settings.\n\nExample:\n  rhodec dap --max-memory 512"
    )]
    Dap,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  rhodec completions bash > ~/.local/share/bash-completion/completions/rhodec")]
    Completions { shell: clap_complete::Shell },
}

fn offered(by: fn(Language) -> &'static [&'static str]) -> PossibleValuesParser {
    let mut words: Vec<&str> = Language::all().flat_map(by).copied().collect();
    words.sort_unstable();
    words.dedup();
    PossibleValuesParser::new(words)
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub(crate) struct Input {
    /// The file, or `-` for stdin
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) file: Option<PathBuf>,
    /// A program, in place of FILE
    #[arg(short, long, value_name = "TERM", allow_hyphen_values = true)]
    pub(crate) expression: Option<String>,
}

#[derive(Args)]
pub(crate) struct Target {
    /// latex or dot for Rho; c, gallina or compcert for DEC; ocaml for RSP1
    #[arg(long, value_name = "FORMAT", value_parser = offered(Language::formats))]
    pub(crate) to: String,
    /// Write to this file; `-`, the default, is stdout
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(crate) output: Option<PathBuf>,
    /// Write a module that has no main and needs no C library; in C, with a header beside it
    #[arg(long)]
    pub(crate) freestanding: bool,
    /// The most nodes of a graph, or steps of a derivation
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub(crate) limit: usize,
}

#[derive(Args, Clone, Default)]
pub(crate) struct Script {
    /// Run the commands of -x, and leave
    #[arg(long)]
    pub(crate) batch: bool,
    /// A debugger command to run first; may be repeated
    #[arg(short = 'x', long = "execute", value_name = "CMD", num_args = 1..)]
    pub(crate) commands: Vec<String>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Shared options")]
pub(crate) struct Flags {
    /// The language, whatever the file's ending [default for -e and stdin: irho]
    #[arg(long, global = true, value_parser = PossibleValuesParser::new(Language::all().map(Language::name)).try_map(|name| Language::named(&name).ok_or("unknown")))]
    pub(crate) lang: Option<Language>,
    /// A term to evaluate in place of the program's own; may be repeated
    #[arg(long, global = true, value_name = "TERM", allow_hyphen_values = true)]
    pub(crate) eval: Vec<String>,
    /// A further folder in which to find included files; may be repeated
    #[arg(short = 'I', long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(crate) include: Vec<PathBuf>,
    /// How Rho is evaluated [default: value; for lambda terms, outermost]
    #[arg(long, global = true, value_parser = PossibleValuesParser::new(Strategy::NAMES).try_map(|name| name.parse::<Strategy>()))]
    pub(crate) strategy: Option<Strategy>,
    /// What becomes of a failed match in Rho [default: clean]
    #[arg(long, global = true, value_parser = PossibleValuesParser::new(Failure::NAMES).try_map(|name| name.parse::<Failure>()))]
    pub(crate) failure: Option<Failure>,
    /// The most steps for each phrase
    #[arg(long, global = true, value_name = "N")]
    pub(crate) max_steps: Option<u64>,
    /// The most memory for a run
    #[arg(long, global = true, value_name = "MIB", default_value_t = default_memory(), value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) max_memory: u64,
    /// A shell command whose process answers external operations
    #[arg(long, global = true, value_name = "CMD", value_hint = ValueHint::CommandString)]
    pub(crate) host: Option<String>,
    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub(crate) json: bool,
    /// Show terms in compact form, as the screen does: succ^3 0, cons^2[a, b] nil
    #[arg(long, global = true, overrides_with = "no_compact")]
    pub(crate) compact: bool,
    /// Show terms in full on the screen too
    #[arg(long, global = true, overrides_with = "compact")]
    pub(crate) no_compact: bool,
    /// The screen's first view [default: program, unless the source is a bare term]
    #[arg(long, global = true, value_parser = PossibleValuesParser::new(["program", "machine"]).map(|name| if name == "program" { Tab::Program } else { Tab::Machine }))]
    pub(crate) view: Option<Tab>,
    /// Report steps by rule, time and memory on stderr
    #[arg(long, global = true)]
    pub(crate) stats: bool,
}

/// The library's default, or less where the system allows less. Stacks and heaps reserve more than they use.
fn default_memory() -> u64 {
    let address_space = cfg_select! {
        target_os = "linux" => { rustix::process::getrlimit(rustix::process::Resource::As).current }
        _ => { None::<u64> }
    };
    address_space.map_or(u64::MAX, |bytes| (bytes >> 20) * 3 / 5).clamp(1, Options::default().max_memory)
}

impl Flags {
    /// Whether there is a person at a terminal that can show a screen.
    pub(crate) fn has_screen(&self) -> bool {
        !self.json && is_smart(&std::io::stdin()) && is_smart(&std::io::stdout())
    }

    pub(crate) fn is_compact(&self, is_on_screen: bool) -> bool {
        (self.compact || is_on_screen) && !self.no_compact
    }

    pub(crate) fn options(&self, language: Language) -> Result<Options, String> {
        let mut options = Options::default();
        let defaults = (options.strategy, options.failure);
        (options.strategy, options.failure) =
            (self.strategy.unwrap_or(language.default_strategy()), self.failure.unwrap_or_default());
        (options.max_steps, options.max_memory) = (self.max_steps, self.max_memory);
        if !language.has_strategies() && (options.strategy, options.failure) != defaults {
            return Err(format!("{language} has one order of evaluation: strategies and failure machines are for Rho"));
        }
        Ok(options)
    }
}
