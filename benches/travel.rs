//! What recording, debugging, going back and drawing cost.

use crate::{
    Outcome,
    measure::{in_turn, median, rhodec},
};
use rhodec_machine::{Language, Machine, NoHost, Options, Source};
use rhodec_traces::{Debugger, Run};
use std::{fs, path::Path, time::Instant};

fn milliseconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64() * 1e3
}

fn debugger(language: &str, source: Source) -> Outcome<Debugger> {
    let include = &mut |from: &str, name: &str| {
        fs::read_to_string(Path::new(from).with_file_name(name))
            .map(|text| Source::new(name, &text))
            .map_err(|error| error.to_string())
    };
    let machine =
        Machine::load(Language::named(language).ok_or("no such language")?, source, include, Options::default())?;
    Ok(Debugger::new(Run::live(machine, Box::new(NoHost))))
}

fn execute(debugger: &mut Debugger, command: &str) {
    let reply = debugger.execute(command);
    assert!(!reply.failed, "{command}: {reply}");
}

pub(crate) fn measure(program: &Path, scratch: &Path) -> Outcome {
    let (trace, name) = (scratch.join("run.rtrace"), program.file_name().unwrap_or_default().to_string_lossy());
    let debug = |first: &str| rhodec(&[&"debug", &program, &"--batch", &"-x", &first, &"-x", &"continue"]);
    let record = rhodec(&[&"record", &program, &"-o", &trace]);
    let [run, record, plain, failure, rule] = in_turn([
        rhodec(&[&"run", &program]),
        record,
        debug("goto 0"),
        debug("break failure"),
        debug("break rule Red-Ass"),
    ])?;
    // The innermost part of the result is the oldest, and takes longest to find.
    let depth = run.output.split([',', ')']).next().unwrap_or_default().matches('(').count();
    let oldest = format!("built result.1^{depth}");
    let ask = |commands: &[&str]| {
        let mut debug = rhodec(&[&"debug", &program, &"--batch", &"-x"]);
        debug.args(commands);
        debug
    };
    let [_, calls, profile, built] = in_turn([
        rhodec(&[&"run", &program]),
        ask(&["calls"]),
        rhodec(&[&"profile", &program]),
        ask(&["continue", &oldest]),
    ])?;

    // Only now, since a child's peak memory starts from this process's.
    let mut session = debugger("rec", Source::new(&program.to_string_lossy(), &fs::read_to_string(program)?))?;
    execute(&mut session, "continue");
    let (last, _) = session.extent();
    let mut times: [Vec<f64>; 4] = Default::default();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        times[0].push(milliseconds(|| execute(&mut session, &format!("goto {}", random.u64(1..last)))));
        times[1].push(milliseconds(|| execute(&mut session, "back")));
        times[2].push(milliseconds(|| execute(&mut session, "hop")));
        times[3].push(milliseconds(|| execute(&mut session, "reverse-hop")));
    }
    println!("\n| on {name}, {last} steps | measured |\n|---|---|");
    println!("| `record`, against `run` ({:.3} s) | {:.2} times |", run.seconds, record.ratio);
    println!("| `continue` to the end | {:.2} times |", plain.ratio);
    println!("| the same with a breakpoint that is never reached | {:.2} times |", failure.ratio.max(rule.ratio));
    println!("| `calls` of the whole phrase | {:.2} times |", calls.ratio);
    println!("| `profile` | {:.2} times |", profile.ratio);
    println!("| `continue`, and `built` of the result's oldest part | {:.2} times |", built.ratio);
    println!("| the trace file | {} bytes |", fs::metadata(&trace)?.len());
    for (command, times) in ["goto", "back", "hop", "reverse-hop"].into_iter().zip(times) {
        let worst = times.iter().copied().fold(0.0, f64::max);
        println!("| `{command}`, at 200 random steps | median {:.1} ms, worst {worst:.1} ms |", median(times));
    }
    println!("| the debugger's memory | {:.0} MiB |", plain.mebibytes.max(calls.mebibytes).max(built.mebibytes));
    drawing()
}

fn drawing() -> Outcome {
    let million = 1_000_000;
    let nested = format!("X = {}0{};; (Y -> Y) X", "s (".repeat(million), ")".repeat(million));
    for (what, language, text, commands) in [
        ("cells", "dec", format!("state t : nat[{million}] = 0 prog modify t.set (999999, 1); 0"), "step"),
        ("frames", "irho", "Deep = N -> s (Deep N);; Deep 0".into(), "step 6000100"),
        ("levels of nesting", "irho", nested, "goto 3000005"),
    ] {
        let mut session = debugger(language, Source::new(what, &text))?;
        execute(&mut session, commands);
        let times = (0..21).map(|_| milliseconds(|| drop(rhodec_tui::picture(&session, 160, 50)))).collect();
        println!("| drawing 160x50 with a million {what} | {:.1} ms |", median(times));
    }
    Ok(())
}
