//! Rho: Liquori and Serpette's iRho by value, and four strategies after Cirstea, Kirchner and Liquori's
//! *Rewriting Calculus with(out) Types*.

mod check;
pub(crate) mod export;
mod foresight;
pub(crate) mod rules;
pub(crate) mod syntax;
pub(crate) mod terms;
pub(crate) mod types;
pub(crate) mod values;
pub(crate) mod views;

use crate::{
    engine::{
        drive::Engine,
        registration::{Reading, Registration, Target, Translation},
    },
    runtime::{settings::Strategy, state::State},
    text::diagnostic::Parsed,
};
use export::{derivation, graph, latex};
use rules::{
    fused::engine::Fused, lazy::machine::Lazy, reduction::search::Reduction, rewriter::Rewriter, script::Script,
};
use syntax::{parse, program::Notation};

pub(crate) const IRHO: Registration = Registration {
    name: "irho",
    extension: "irho",
    dialect: &parse::PAPER,
    strategies: true,
    strategy: Strategy::Value,
    holds_terms: true,
    systems: &["church", "poly"],
    formats: &["latex", "dot"],
    module_formats: &[],
    is_whole: |source| parse::is_whole(Notation::Paper, source),
    fault_of_input: values::modify::fault_of_answer,
    load: |reading, state| load(Notation::Paper, reading, state),
    check: |reading, system| check::phrases(Notation::Paper, reading, system),
    export: |reading, to| export(Notation::Paper, reading, to),
};

pub(crate) const IRHOSW: Registration = Registration {
    name: "irhosw",
    extension: "rho",
    dialect: &parse::SOFTWARE,
    // As in iRhoSW, only `;;` ends a phrase at the prompt.
    is_whole: |source| source.text().trim_end().ends_with(";;"),
    load: |reading, state| load(Notation::Software, reading, state),
    check: |reading, system| check::phrases(Notation::Software, reading, system),
    export: |reading, to| export(Notation::Software, reading, to),
    ..IRHO
};

pub(crate) const REC: Registration = Registration {
    name: "rec",
    extension: "rec",
    dialect: &parse::rec::REC,
    systems: &[],
    is_whole: |source| source.text().matches('(').count() <= source.text().matches(')').count(),
    load: |reading, state| load(Notation::Rec, reading, state),
    check: |reading, _| check::specification(reading),
    export: |reading, to| export(Notation::Rec, reading, to),
    ..IRHO
};

pub(crate) const ARI: Registration = Registration {
    name: "ari",
    extension: "ari",
    dialect: &parse::systems::ari::ARI,
    holds_terms: false,
    load: |reading, state| load(Notation::Ari, reading, state),
    check: |reading, _| check::system(Notation::Ari, reading),
    export: |reading, to| export(Notation::Ari, reading, to),
    ..REC
};

pub(crate) const TRS: Registration = Registration {
    name: "trs",
    extension: "trs",
    dialect: &parse::systems::trs::TRS,
    holds_terms: false,
    load: |reading, state| load(Notation::Trs, reading, state),
    check: |reading, _| check::system(Notation::Trs, reading),
    export: |reading, to| export(Notation::Trs, reading, to),
    ..REC
};

pub(crate) const LAM: Registration = Registration {
    name: "lam",
    extension: "lam",
    dialect: &parse::lambda::LAMBDA,
    strategy: Strategy::Outermost,
    systems: &[],
    is_whole: |source| parse::is_whole(Notation::Lambda, source),
    load: |reading, state| load(Notation::Lambda, reading, state),
    check: |reading, _| parse::lambda::check(reading),
    export: |reading, to| export(Notation::Lambda, reading, to),
    ..IRHO
};

fn engine(script: Script, state: &mut State) -> Box<dyn Engine> {
    match state.settings.strategy {
        Strategy::Value => Box::new(Fused::new(script, state)),
        Strategy::Name | Strategy::Need => Box::new(Rewriter::<Lazy>::new(script, state)),
        Strategy::Outermost | Strategy::Innermost => Box::new(Rewriter::<Reduction>::new(script, state)),
    }
}

fn load(notation: Notation, reading: &mut Reading<'_>, state: &mut State) -> Parsed<Box<dyn Engine>> {
    Ok(engine(Script::load(notation, reading, state)?, state))
}

fn export(notation: Notation, reading: &mut Reading<'_>, to: Target<'_>) -> Parsed<Translation> {
    let mut state = State::new(to.settings);
    if to.format == "dot" && state.settings.strategy != Strategy::Innermost {
        state.settings.strategy = Strategy::Outermost;
    }
    let script = Script::load(notation, reading, &mut state)?;
    let text = match (to.format, state.settings.strategy) {
        ("dot", _) => graph::graph(script, &reading.sources, &mut state, to.limit),
        (_, Strategy::Value) if !latex::has_own_steps(notation) => {
            Ok(latex::derivations(&derivation::derive(Fused::new(script, &mut state), &mut state, to.limit)?))
        }
        _ => latex::sequences(&mut *engine(script, &mut state), (notation, &reading.sources), &mut state, to.limit),
    };
    text.map(Translation::from)
}
