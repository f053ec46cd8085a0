//! `need` against `value`, and `compare` against `run`.

use crate::{
    Outcome,
    measure::{in_turn, rhodec},
    own,
};
use std::{
    fs,
    path::{Path, PathBuf},
};

/// A copy of one of the programs, with `to` in place of `from`.
fn edited(program: &str, [from, to]: [&str; 2], copy: PathBuf) -> Outcome<PathBuf> {
    let text = fs::read_to_string(own(program))?;
    if !text.contains(from) {
        return Err(format!("{program} has no `{from}`").into());
    }
    fs::write(&copy, text.replace(from, to))?;
    Ok(copy)
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// Takes `tak18.rec` and `tak36.rec` from `folder` if they are there.
pub(crate) fn measure(folder: &Path, scratch: &Path) -> Outcome {
    println!("\n| figure | measured |\n|---|---|");
    let [small, large] = match ["tak18.rec", "tak36.rec"].map(|file| folder.join(file)) {
        both if both.iter().all(|path| path.exists()) => both,
        _ => {
            let sizes = ["s^36 0, s^18 0, s^12 0", "s^18 0, s^12 0, s^6 0"];
            [edited("takeuchi.irho", sizes, scratch.join("takeuchi18.irho"))?, own("takeuchi.irho")]
        }
    };
    let by_need = |program: &Path| rhodec(&[&"run", &"--strategy", &"need", &program]);
    let [value, need] = in_turn([rhodec(&[&"run", &large]), by_need(&small)])?;
    let (small, large_name) = (name(&small), name(&large));
    println!("| {small} by need, against {large_name} by value ({:.3} s) | {:.2} times |", value.seconds, need.ratio);

    let shallow = edited("shared.irho", ["200000", "20000"], scratch.join("shallow.irho"))?;
    let [short, long] = in_turn([by_need(&shallow), by_need(&own("shared.irho"))])?;
    println!(
        "| a repeated variable by need, on shared trees of ten times the depth ({:.3} s) | {:.1} times |",
        short.seconds, long.ratio
    );

    let traces = ["one.rtrace", "other.rtrace"].map(|file| scratch.join(file));
    for trace in &traces {
        if !rhodec(&[&"record", &large, &"-o", trace]).output()?.status.success() {
            return Err(format!("{large_name} could not be recorded").into());
        }
    }
    let [run, compare] = in_turn([rhodec(&[&"run", &large]), rhodec(&[&"compare", &traces[0], &traces[1]])])?;
    println!(
        "| `compare` of two recordings of {large_name}, against `run` ({:.3} s) | {:.1} times |",
        run.seconds, compare.ratio
    );

    let old = own("takeuchi.irho");
    let new = edited("takeuchi.irho", ["AtLeast = ", "AtLeast = (none, Y) -> false | "], scratch.join("edited.irho"))?;
    let [run, compare] = in_turn([rhodec(&[&"run", &old]), rhodec(&[&"compare", &old, &new])])?;
    println!(
        "| `compare` with a version that tries one more rule at every call, against `run` ({:.3} s) | {:.1} times |",
        run.seconds, compare.ratio
    );
    Ok(())
}
