//! Typesets a small run: by value as a derivation tree, else as a sequence of terms.

use crate::{
    engine::rules::Rules,
    languages::rho::syntax::program::Notation,
    runtime::{
        effect::NoHost,
        state::{Halt, State},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        nesting::deeper,
        source::Sources,
    },
};
use std::fmt::Write;

/// A judgement with the rule and the premises that derive it.
#[derive(Default)]
pub(crate) struct Derivation {
    pub(crate) rule: &'static str,
    pub(crate) env: Vec<(String, String)>,
    pub(crate) subject: String,
    /// For a call; `subject` is then the function.
    pub(crate) argument: Option<String>,
    pub(crate) result: String,
    pub(crate) premises: Vec<Derivation>,
}

/// A tree wider than this many characters, or higher than this many rules, gives parts of itself a name.
const WIDEST: usize = 170;
const HIGHEST: usize = 9;
/// No export is of use beyond this many steps.
pub(crate) const MOST_STEPS: usize = 5000;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{amsmath,graphicx}
\pagestyle{empty}
\setlength{\fboxsep}{2pt}
\newcommand{\term}[1]{\mbox{\ttfamily\frenchspacing #1}}
\newcommand{\derive}[3]{\dfrac{#2}{#3}\,\mbox{\scriptsize(#1)}}
\newsavebox{\figurebox}
\newcommand{\fitted}[1]{\sbox{\figurebox}{$#1$}\par\bigskip\noindent
  \ifdim\wd\figurebox>\linewidth\resizebox{\linewidth}{!}{\usebox{\figurebox}}\else\usebox{\figurebox}\fi\par}
\begin{document}
";

/// Takes one step of a phrase that began at `start` and may take `most`.
pub(crate) fn step_within(rules: &mut dyn Rules, state: &mut State, start: u64, most: usize) -> Parsed<u8> {
    if state.steps - start >= most as u64 || state.bytes() > state.allowance() / 2 {
        let error = Diagnostic {
            span: rules.inspect().focus(state),
            ..Diagnostic::general(format!("the run is too long to draw: over {most} steps"))
        };
        return Err(error.help(format!("--limit sets this limit, up to {MOST_STEPS}")).into());
    }
    let rule = rules.fire(state, &mut NoHost).map_err(|halt| match halt {
        Halt::Stuck(why) => *why,
        Halt::Waiting => Diagnostic::general("the run waits for its host"),
    })?;
    state.steps += 1;
    Ok(rule)
}

/// TeX has no command for a Greek letter that looks like a Latin one.
fn greek(letter: char) -> Option<&'static str> {
    const SMALL: &str = r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega";
    const CAPITAL: &str =
        r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P - \Sigma T \Upsilon \Phi X \Psi \Omega";
    let (names, first) = if letter.is_lowercase() { (SMALL, 'α') } else { (CAPITAL, 'Α') };
    names.split(' ').nth(letter as usize - first as usize)
}

fn term(text: &str) -> String {
    let mut out = String::from(r"\term{");
    let marked = text.replace("->", "→").replace("<<", "≪");
    for c in marked.chars() {
        match c {
            '→' => out += r"$\rightarrow$",
            '≪' => out += r"$\ll$",
            'α'..='ω' | 'Α'..='Ω' if let Some(letter) = greek(c) => _ = write!(out, "${letter}$"),
            '₀'..='₉' => _ = write!(out, "$_{}$", c as u32 - '₀' as u32),
            '…' => out += r"\ldots{}",
            '⟦' => out += r"\fbox{",
            '⟧' => out.push('}'),
            '\'' | '’' | '′' => out += "$'$",
            '#' | '$' | '%' | '&' | '_' | '{' | '}' | '~' | '^' | '\\' | '"' | '!' | '?' => {
                _ = write!(out, r"\symbol{{{}}}", c as u32)
            }
            ' '..='~' => out.push(c),
            'À'..='ÿ' if !"ÐÞðþ×÷".contains(c) => out.push(c),
            _ => _ = write!(out, "[U+{:04X}]", c as u32),
        }
    }
    out + "}"
}

/// A typeset tree with its size.
struct Figure {
    latex: String,
    width: usize,
    height: usize,
}

/// Typesets `tree`; the parts that it names go to `named`.
fn figure(tree: &Derivation, named: &mut Vec<String>) -> Figure {
    let mut premises: Vec<Figure> = tree.premises.iter().map(|premise| deeper(|| figure(premise, named))).collect();
    let width = |premises: &[Figure]| premises.iter().map(|premise| premise.width + 4).sum::<usize>();
    while width(&premises) > WIDEST || premises.iter().any(|premise| premise.height >= HIGHEST) {
        let Some(largest) = premises.iter_mut().max_by_key(|premise| (premise.height >= HIGHEST, premise.width)) else {
            break;
        };
        let name = Figure { latex: format!(r"\mathcal{{D}}_{{{}}}", named.len() + 1), width: 3, height: 0 };
        named.push(format!(r"{} \;=\; {}", name.latex, largest.latex));
        *largest = name;
    }
    let bindings: Vec<String> =
        tree.env.iter().map(|(name, value)| format!(r"{} \mapsto {}", term(name), term(value))).collect();
    let env = if bindings.is_empty() { String::new() } else { format!("[{}]", bindings.join(", ")) };
    let (subject, result) = (term(&tree.subject), term(&tree.result));
    let conclusion = match &tree.argument {
        Some(argument) => format!(
            r"\vdash \langle {subject} \cdot {} \rangle \Downarrow_{{\mathrm{{call}}}} {result}",
            term(argument)
        ),
        None => format!(r"{env} \vdash {subject} \Downarrow_{{\mathrm{{val}}}} {result}"),
    };
    let texts = [&tree.subject, &tree.result]
        .into_iter()
        .chain(&tree.argument)
        .chain(tree.env.iter().flat_map(|(name, value)| [name, value]));
    let above: Vec<&str> = premises.iter().map(|premise| premise.latex.as_str()).collect();
    Figure {
        latex: format!("\\derive{{{}}}{{{}}}\n{{{conclusion}}}", tree.rule, above.join(" \\quad\n")),
        width: width(&premises).max(texts.map(|text| text.len() + 4).sum()) + tree.rule.len(),
        height: 1 + premises.iter().map(|premise| premise.height).max().unwrap_or(0),
    }
}

pub(crate) fn derivations(trees: &[Derivation]) -> String {
    let (mut out, mut named) = (String::from(PREAMBLE), Vec::new());
    for tree in trees {
        let first = named.len();
        let whole = figure(tree, &mut named).latex;
        for figure in [&whole].into_iter().chain(named[first..].iter().rev()) {
            _ = writeln!(out, "\\fitted{{{figure}}}");
        }
    }
    out + "\\mbox{}\n\\end{document}\n"
}

/// Whether its readers count beta steps or rewrites, and not the steps of the rules that it is loaded as.
pub(crate) fn has_own_steps(notation: Notation) -> bool {
    notation == Notation::Lambda || notation.is_unordered()
}

/// Each phrase's terms in turn, with the redex boxed and each arrow named after its rule. After `most` arrows come dots.
pub(crate) fn sequences(
    rules: &mut dyn Rules,
    (notation, sources): (Notation, &Sources),
    state: &mut State,
    most: usize,
) -> Parsed<String> {
    let mut out = String::from(PREAMBLE);
    let mut row =
        |arrow: &str, term: &str| _ = writeln!(out, "\\fitted{{\\makebox[22mm][r]{{${arrow}$}}\\quad {term}}}");
    for phrase in 0..rules.phrases() {
        rules.abandon(state);
        rules.begin(state, phrase);
        let mut arrow = String::new();
        for taken in 0.. {
            let mut line = rules.inspect().term(state, 0).text(300).text;
            // Unless the strategy rewrites, the machine's next redex is seldom that of the next arrow.
            if has_own_steps(notation) && !state.settings.strategy.rewrites() {
                line.retain(|c| !"⟦⟧".contains(c));
            }
            if !line.is_empty() {
                row(&arrow, &term(&if notation == Notation::Lambda { line.replace('\\', "λ") } else { line }));
            }
            if rules.is_done() {
                break;
            }
            if taken == most.min(MOST_STEPS) {
                row(r"\vdots", "");
                break;
            }
            match next_arrow(rules, (notation, sources), state)? {
                Some(next) => arrow = next,
                None => break,
            }
        }
    }
    Ok(out + "\\mbox{}\n\\end{document}\n")
}

/// Takes the steps of one arrow. None if the phrase ends without another.
fn next_arrow(
    rules: &mut dyn Rules,
    (notation, sources): (Notation, &Sources),
    state: &mut State,
) -> Parsed<Option<String>> {
    let start = state.steps;
    while !rules.is_done() {
        let rule = step_within(rules, state, start, MOST_STEPS)?;
        let accepted = rules.inspect().record(state).and_then(|record| record.accepted()?.written);
        return Ok(Some(match (rules.rule_names()[usize::from(rule)], accepted) {
            (_, Some(_)) if notation == Notation::Lambda => r"\to_\beta".into(),
            (_, Some(span)) if notation.is_unordered() => {
                format!(r"\to_{{\mbox{{\scriptsize line {}}}}}", sources.line_of(span).1)
            }
            _ if has_own_steps(notation) => continue,
            (greek @ ("rho" | "sigma" | "delta"), _) => format!(r"\mapsto_{{\{greek}}}"),
            (name, _) => format!(r"\mapsto_{{\mbox{{\scriptsize {name}}}}}"),
        }));
    }
    Ok(None)
}
