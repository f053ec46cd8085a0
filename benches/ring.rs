//! Random formulas in a Boolean ring, against Maude.

use crate::{
    Outcome,
    measure::{command, in_turn, rhodec},
    own,
};
use std::{collections::BTreeSet, fs, path::Path};

const FORMULAS: usize = 3;
const MONOMIALS: std::ops::Range<usize> = 10_000..30_000;

/// The same formula for ARI and for Maude.
fn formula(random: &mut fastrand::Rng, depth: u32) -> [String; 2] {
    if depth == 0 {
        let atom = format!("p{}", random.u32(0..24));
        return [atom.clone(), atom];
    }
    let connective = ["and", "and", "or", "or", "implies", "xor"][random.usize(0..6)];
    let ([left, ours], [right, theirs]) = (formula(random, depth - 1), formula(random, depth - 1));
    [format!("({connective} {left} {right})"), format!("{connective}({ours}, {theirs})")]
}

/// The monomials of a printed sum, each as the set of its atoms.
fn monomials(sum: &str) -> BTreeSet<BTreeSet<String>> {
    let (mut all, mut product) = (BTreeSet::new(), BTreeSet::new());
    // Where each open bracket is that of a product.
    let (mut open, text) = (Vec::new(), sum.replace("and(", "(and ").replace("xor(", "(xor "));
    for token in text.replace(')', " ) ").split([' ', ',', '\n']).filter(|token| !token.is_empty()) {
        match token {
            "(and" | "(xor" => open.push(token == "(and"),
            ")" => _ = open.pop(),
            atom => _ = product.insert(atom.to_string()),
        }
        if open.last() != Some(&true) && !product.is_empty() {
            all.insert(std::mem::take(&mut product));
        }
    }
    all
}

pub(crate) fn compare(scratch: &Path) -> Outcome {
    println!("\n| monomials in a Boolean ring | Maude | rhodec | ratio |\n|---|---|---|---|");
    let (mut random, script, mut rows) = (fastrand::Rng::with_seed(1), scratch.join("ring.maude"), 0);
    while rows < FORMULAS {
        let [term, for_maude] = formula(&mut random, 5);
        let ours = || rhodec(&[&"run", &own("ring.ari"), &"--eval", &term]);
        let result = monomials(&String::from_utf8(ours().args(["--max-steps", "100000000"]).output()?.stdout)?);
        if !MONOMIALS.contains(&result.len()) {
            continue;
        }
        fs::write(&script, format!("{}red {for_maude} .\nquit\n", fs::read_to_string(own("ring.maude"))?))?;
        let [maude, ours] = in_turn([command("maude", &[&"-no-banner", &"-no-wrap", &script]), ours()])?;
        if maude.output.lines().find_map(|line| line.strip_prefix("result B: ")).map(monomials).as_ref()
            != Some(&result)
        {
            return Err(format!("{term}: Maude and rhodec give different results").into());
        }
        println!("| {} | {:.3} s | {:.3} s | {:.2} |", result.len(), maude.seconds, ours.seconds, ours.ratio);
        rows += 1;
    }
    Ok(())
}
