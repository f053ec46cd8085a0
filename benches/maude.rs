//! Writes REC specifications as Maude modules, checks that the results agree, and times both.

use crate::{
    Outcome,
    measure::{command, in_turn, rhodec},
    own,
};
use std::{
    collections::HashMap,
    fmt::Write,
    fs,
    path::{Path, PathBuf},
};

/// A specification with what it includes. REC's files have a declaration or a rule on each line.
#[derive(Default)]
struct Module {
    declarations: String,
    equations: String,
    terms: Vec<String>,
    variables: HashMap<String, String>,
    included: Vec<PathBuf>,
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "_'\"".contains(c)
}

/// A name that means nothing to Maude. [`restored`] undoes this.
fn escaped(name: &str) -> String {
    name.replace('_', "-u").replace('\'', "-p").replace('"', "-q")
        + if matches!(name, "true" | "false" | "if" | "eq") { "-k" } else { "" }
}

fn restored(text: &str) -> String {
    text.replace("-u", "_").replace("-p", "'").replace("-q", "\"").replace("-k", "")
}

impl Module {
    fn term(&self, text: &str) -> String {
        let word = |piece: &str| {
            let (name, mark) = piece.split_at(piece.trim_end_matches(|c| !is_in_name(c)).len());
            let name =
                self.variables.get(name).map_or(escaped(name), |sort| format!("{}:S{}", escaped(name), escaped(sort)));
            name + &mark.trim().replace(';', ",")
        };
        text.split_inclusive(|c| !is_in_name(c)).map(word).collect()
    }

    fn include(&mut self, from: &Path, name: &str) -> Outcome {
        let mut files = from.with_file_name(".").read_dir()?.flatten().map(|entry| entry.path());
        let path = files
            .find(|path| path.file_name().is_some_and(|it| it.eq_ignore_ascii_case(name)))
            .ok_or(format!("no {name}"))?;
        if !self.included.contains(&path) {
            self.included.push(path.clone());
            self.read(&path)?;
        }
        Ok(())
    }

    fn read(&mut self, path: &Path) -> Outcome {
        let (text, mut section, mut entry) =
            (fs::read_to_string(path)?.replace("-><-", "=").replace("->/<-", "<>"), "", String::new());
        for line in text.lines() {
            if let Some(name) = line.strip_prefix("#include").and_then(|rest| rest.split('"').nth(1)) {
                self.include(path, name)?;
            }
            let line = line.split(['#', '%']).next().unwrap_or_default().trim();
            match line {
                "SORTS" | "CONS" | "OPNS" | "VARS" | "RULES" | "EVAL" | "META" | "END-SPEC" => section = line,
                _ if line.starts_with("REC-SPEC") => {
                    line.split(':')
                        .skip(1)
                        .flat_map(str::split_whitespace)
                        .try_for_each(|name| self.include(path, &format!("{name}.rec")))?;
                    self.terms.clear();
                }
                _ => entry = entry + " " + line,
            }
            if !entry.trim().is_empty() && entry.matches('(').count() == entry.matches(')').count() {
                self.add(section, &std::mem::take(&mut entry))?;
            }
        }
        Ok(())
    }

    fn add(&mut self, section: &str, entry: &str) -> Outcome {
        let sorts = |text: &str| {
            text.split_whitespace()
                .map(|sort| if sort == "->" { sort.into() } else { format!("S{}", escaped(sort)) })
                .collect::<Vec<_>>()
                .join(" ")
        };
        match (section, entry.split_once(':'), entry.split_once("->")) {
            ("SORTS", ..) => writeln!(self.declarations, "  sorts {} .", sorts(entry))?,
            ("CONS" | "OPNS", Some((name, profile)), _) => {
                let attribute = if section == "CONS" { "[ctor] " } else { "" };
                writeln!(self.declarations, "  op {} : {} {attribute}.", escaped(name.trim()), sorts(profile))?;
            }
            ("VARS", Some((names, sort)), _) => {
                self.variables.extend(names.split_whitespace().map(|name| (name.into(), sort.trim().into())))
            }
            ("RULES", _, Some((left, rest))) => {
                let rest = rest.replace('\t', " ").replace(")if ", ") if ");
                let (right, conditions) = rest.split_once(" if ").unwrap_or((&rest, ""));
                let condition = |text: &str| {
                    let (relation, mark) = if text.contains("<>") { ("<>", "=/=") } else { ("=", "=") };
                    text.split_once(relation)
                        .map(|(left, right)| format!("{} {mark} {}", self.term(left), self.term(right)))
                };
                let conditions: Vec<String> = conditions.split("and-if").filter_map(condition).collect();
                let (keyword, guard) = if conditions.is_empty() {
                    ("eq", String::new())
                } else {
                    ("ceq", format!(" if {}", conditions.join(" /\\ ")))
                };
                let equation = format!("  {keyword} {} = {}{guard} .\n", self.term(left), self.term(right));
                self.equations += &equation;
            }
            ("EVAL", ..) => self.terms.push(self.term(entry)),
            _ => {}
        }
        Ok(())
    }

    fn script(&self) -> String {
        let reductions: String = self.terms.iter().map(|term| format!("red {term} .\n")).collect();
        let settings = "set include BOOL off .\nset show command off .\nset show stats off .\nset print format off .\n";
        format!(
            "{settings}fmod SPEC is\n  protecting TRUTH .\n{}{}endfm\n{reductions}quit\n",
            self.declarations, self.equations
        )
    }
}

/// A result's names alone, which is all that the notations have in common.
fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_name(c)).filter(|name| !name.is_empty())
}

/// Prints a row, and gives the ratio; none if the specification evaluates nothing.
fn row(specification: &Path, program: &Path, scratch: &Path) -> Outcome<Option<f64>> {
    let (mut module, script) = (Module::default(), scratch.join("module.maude"));
    module.read(specification)?;
    if module.terms.is_empty() {
        return Ok(None);
    }
    fs::write(&script, module.script())?;
    let [maude, ours] = in_turn([
        command("maude", &[&"-no-banner", &"-no-advise", &"-no-wrap", &script]),
        rhodec(&[&"run", &program]),
    ])?;
    let results: String = maude
        .output
        .lines()
        .filter_map(|line| Some(restored(line.strip_prefix("result ")?.split_once(':')?.1)))
        .collect();
    let name = program.file_name().unwrap_or_default().to_string_lossy();
    if !names(&results).eq(names(&ours.output)) {
        return Err(format!("{name}: Maude and rhodec give different results").into());
    }
    println!(
        "| {name} | {:.3} s | {:.3} s | {:.2} | {:.0} MiB | {:.0} MiB |",
        maude.seconds, ours.seconds, ours.ratio, maude.mebibytes, ours.mebibytes
    );
    Ok(Some(ours.ratio))
}

pub(crate) fn compare(specifications: &[PathBuf], scratch: &Path) -> Outcome {
    println!("| program | Maude | rhodec | ratio | Maude's memory | rhodec's |\n|---|---|---|---|---|---|");
    let ratios: Vec<f64> =
        specifications.iter().filter_map(|path| row(path, path, scratch).transpose()).collect::<Outcome<_>>()?;
    println!(
        "| geometric mean | | | {:.2} | | |",
        (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
    );
    row(&own("ackermann.rec"), &own("ackermann.irho"), scratch).map(|_| ())
}
