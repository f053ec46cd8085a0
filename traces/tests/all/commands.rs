//! What the debugger's commands answer.

use crate::{counting_host, execute, go, programs::Program};
use rhodec_traces::{Command, CommandError, Debugger, Designator, Location, Motion, Response, Run, StopReason, Target};

fn session(program: Program, commands: &[&str]) -> String {
    let mut debugger = program.debugger();
    commands.iter().map(|command| format!("> {command}\n{}\n", debugger.execute(command))).collect()
}

#[test]
fn a_line_parses_to_its_command() {
    let parse = |line: &str| line.parse::<Command>();
    let stop = |location, condition: &str| Command::Break { location, condition: Some(condition.into()) };
    for (line, command) in [
        ("rs 1_000", Command::Move(Motion::Back(1000))),
        ("goto end", Command::Move(Motion::Goto(Target::End))),
        ("g here", Command::Move(Motion::Goto(Target::Bookmark("here".into())))),
        ("origin X", Command::Move(Motion::Origin(Designator::Name("X".into())))),
        ("watch #3", Command::Watch { cell: Designator::Cell(3), condition: None }),
        ("b lib.rec:7 if N == z", stop(Location::Line { file: Some("lib.rec".into()), line: 7 }, "N == z")),
        ("break rule if if x", stop(Location::Rule("if".into()), "x")),
        ("break f2 if x", stop(Location::Named("f2".into()), "x")),
        ("down 2", Command::Up(-2)),
    ] {
        assert_eq!(parse(line).unwrap(), command);
    }
    for line in ["", "next 2", "break call", "break lib.rec:x1", "info"] {
        assert!(matches!(parse(line), Err(CommandError::Usage(_))), "{line}");
    }
}

#[test]
fn why_shows_where_each_alternative_clashes() {
    let program = Program::new("irho", "value", "F = (0, X) -> X,\n    (s (s X), X) -> X;;\nF (s 0, a)");
    insta::assert_snapshot!(session(program, &["break failure", "continue", "why"]));
}

#[test]
fn frames_have_their_own_variables_and_origins() {
    let program =
        Program::new("irho", "value", "Len = nil -> 0,\n  cons H T -> (s (Len T), H);;\nLen (cons a (cons b nil))");
    let commands =
        ["break 2 if H == b", "continue", "info stack", "print H", "frame 2", "print H", "origin H", "finish"];
    insta::assert_snapshot!(session(program, &commands));
}

#[test]
fn reverse_finish_stops_just_before_the_call() {
    let twice = "F = X -> (g X, g X);; F a, F b";
    let countdown = "define down(n : nat) : nat fuel 2 zero { 99 } succ { down(n + 1) + 1 }\nprog down(0)";
    let rho = ["value", "name", "need", "outermost", "innermost"].map(|strategy| Program::new("irho", strategy, twice));
    for program in rho.into_iter().chain([Program::new("dec", "value", countdown)]) {
        let (mut debugger, mut entries) = (program.debugger(), Vec::new());
        while !debugger.machine().is_finished() {
            go(&mut debugger, Motion::Step(1));
            let (here, step) = (debugger.machine().steps(), debugger.machine().last_step(0).unwrap());
            entries.extend(step.enters.is_some().then_some(here));
            entries.truncate(entries.len() - step.leaves);
            if let Some(entry) = entries.last() {
                go(&mut debugger, Motion::ReverseFinish);
                assert_eq!(debugger.machine().steps(), entry - 1, "from step {here}");
                go(&mut debugger, Motion::Goto(Target::Step(here)));
            }
        }
    }
}

#[test]
fn a_condition_sees_the_argument_of_any_call() {
    for strategy in ["value", "need", "outermost", "innermost"] {
        for (rules, condition) in
            [("K -> box K", "Arg == (b, c)"), ("(X, Y) -> X", "Arg1 == b"), ("z -> z | K -> K", "Arg2 == c")]
        {
            let text = format!("Wrap = {rules};; Wrap (a, a);; Wrap (b, c)");
            let mut debugger = Program::new("irho", strategy, &text).debugger();
            execute(&mut debugger, &[&format!("break call Wrap if {condition}")]);
            let arrival = go(&mut debugger, Motion::Continue(1));
            assert_eq!(
                (arrival.stop, debugger.transcript().count()),
                (StopReason::Breakpoint(1), 1),
                "{text} under {strategy}"
            );
        }
    }
}

#[test]
fn a_condition_that_does_not_end_stops_the_run_and_says_so() {
    let mut debugger = Program::new("irho", "value", "Loop = X -> Loop X;; F = X -> X;; F a, F b").debugger();
    let reply = execute(&mut debugger, &["break call F if Loop a", "continue"]);
    assert!(
        reply.contains("could not always be evaluated: no result after") && !debugger.machine().is_finished(),
        "{reply}"
    );
}

#[test]
fn a_method_can_be_stopped_at_by_the_name_that_calls_gives_it() {
    let mut debugger = Program::new("irho", "value", "O = get -> S -> a;; O.get").debugger();
    execute(&mut debugger, &["break call O.get"]);
    assert_eq!(go(&mut debugger, Motion::Continue(1)).stop, StopReason::Breakpoint(1));
}

#[test]
fn a_cell_has_a_history() {
    let program = Program::new("irho", "value", "let C << ref 1 in\nC := 2;\nC := loop C;\nC");
    insta::assert_snapshot!(session(program, &["continue", "info cell #0", "find loop", "origin #0", "origin C"]));
}

#[test]
fn break_fuel_stops_at_the_call_that_finds_none() {
    let text = "define down(n : nat) : nat fuel 2 zero { 99 } succ { down(n + 1) }\nprog down(0)";
    insta::assert_snapshot!(session(
        Program::new("dec", "value", text),
        &["break fuel", "continue", "why", "info term"]
    ));
}

#[test]
fn a_refused_command_says_why() {
    let commands = [
        "stpe",
        "re",
        "step x",
        "break 40",
        "break rule Red-Apl",
        "break call G",
        "watch #7",
        "print (",
        "goto there",
        "fire 1",
    ];
    insta::assert_snapshot!(session(Program::new("irho", "value", "F = X -> X;; F a"), &commands));
}

#[test]
fn print_changes_nothing_and_reaches_no_host() {
    let (host, calls) = counting_host();
    let machine = Program::new("irho", "value", "C = ref 1;; !C").machine();
    let mut debugger = Debugger::new(Run::live(machine, host));
    assert_eq!(execute(&mut debugger, &["step 2", "print C := 2; !C"]), "2");
    debugger.execute("print modify random 5");
    assert!(execute(&mut debugger, &["continue"]).ends_with("value: 1"));
    assert_eq!(calls.get(), 0);
}

#[test]
fn reload_keeps_a_breakpoint_on_its_rule() {
    let program = |text| Program::new("irho", "value", text);
    let edited = move || Ok(program("// new\nF = a -> 1,\n    b -> 3;;\nF b").machine());
    let mut debugger = program("F = a -> 1,\n    b -> 2;;\nF b").debugger().with_loader(edited);
    execute(&mut debugger, &["break 2", "reload"]);
    let arrival = go(&mut debugger, Motion::Continue(1));
    assert_eq!((arrival.stop, arrival.position.unwrap().line), (StopReason::Breakpoint(1), 3));
}

#[test]
fn reload_tells_which_breakpoints_are_lost() {
    let program = |text| Program::new("irho", "value", text);
    let edited = move || Ok(program("G = X -> X;; G a").machine());
    let mut debugger = program("F = X -> X;; F a").debugger().with_loader(edited);
    execute(&mut debugger, &["break match f X", "break F", "watch #0"]);
    let Ok(Response::Reloaded { kept, lost, .. }) = debugger.perform(Command::Reload) else { panic!("it is refused") };
    assert_eq!((kept, lost.into_keys().collect()), (2, vec![2]));
}

#[test]
#[expect(deprecated)]
fn the_deprecated_items_still_work() {
    let mut debugger = Program::new("irho", "value", "a").debugger().reloading(|| Err("it is gone".into()));
    let pulse: rhodec_traces::Pulse<'_> = &mut |_| true;
    let reply = debugger.execute_with("reload", pulse);
    assert_eq!((reply.failed, reply.headline.as_str()), (true, "error: it is gone"));
}
