//! What can be typed at the debugger's prompt.

use crate::Program;
use rhodec_traces::Debugger;

fn after(program: Program, commands: &[&str]) -> Debugger {
    let mut debugger = program.debugger();
    commands.iter().for_each(|command| _ = debugger.execute(command));
    debugger
}

fn assert_prints(debugger: &mut Debugger, cases: &[(&str, &str)]) {
    for (term, value) in cases {
        let reply = debugger.execute(&format!("print {term}")).to_string();
        assert!(reply == *value || value.contains("cell") && reply.contains(value), "{term} gives {reply}");
    }
}

#[test]
fn a_rho_cell_is_typed_as_it_is_shown() {
    let text = "(ref C -> x) (ref 7), (C -> (C := 1, C := 0, C := 2)) (ref 5)";
    let commands = ["break rule Red-Ass if !#1 == 0", "continue"];
    let mut debugger = after(Program::new("irho", "value", text), &commands);
    let missing = "the cell #9 has not been made yet";
    assert_prints(&mut debugger, &[("#1", "ref 0"), ("f !#0 !#1 !#1", "f 7 0 0"), ("!#9", missing)]);
    let mut debugger = after(Program::new("irho", "need", "(X -> pair X X) ((a -> b) a)"), &["continue"]);
    assert_prints(&mut debugger, &[("f #0", "f b")]);
    assert!(Program::new("irho", "value", "a").debugger().machine().check_condition("!#9 ==").is_err());
}

#[test]
fn decs_cells_and_temporaries_are_typed_as_they_are_shown() {
    let text = "state b : bool = true state t : nat[2] = 4 prog t.set (1, 9); (2 + 3) * { t.set (0, 6); 1 }";
    let mut debugger = after(Program::new("dec", "value", text), &["watch #1", "continue"]);
    let cases = [("#0", "true"), ("!#2 + #1", "15"), ("%1", "5"), ("(1 + 1) * %1", "10"), ("%1 %2", "1")];
    assert_prints(&mut debugger, &cases);
}

#[test]
fn an_attributes_cell_is_typed_as_it_is_shown() {
    let text = "n :: type;; z :: n;; s :: n => n;; next :: n =a> n;; z.next := s z;;";
    let mut debugger = after(Program::new("rsp", "value", text), &["continue"]);
    assert_prints(&mut debugger, &[("#0", "s z"), ("s !#0", "s (s z)")]);
}

#[test]
fn completions_depend_on_the_command_and_the_step() {
    let text = "Plus = (0, N) -> N;; (Pair -> Plus Pair) (0, a)";
    let debugger = after(Program::new("irho", "value", text), &["step 7", "bookmark early"]);
    for (line, completed) in [
        ("reverse-f", &["reverse-finish"][..]),
        ("i st", &["i stack", "i store"]),
        ("goto e", &["goto early", "goto end"]),
        ("b fa", &["b failure"]),
        ("break call P", &["break call Plus"]),
        ("break 1 if f (P", &["break 1 if f (Pair", "break 1 if f (Plus"]),
        ("p é→Pa", &["p é→Pair"]),
        ("calls P", &["calls Plus"]),
        ("built r", &["built result"]),
        ("step P", &[]),
        ("nonsense P", &[]),
    ] {
        let (start, words) = debugger.completions(line);
        assert_eq!(words.iter().map(|word| format!("{}{word}", &line[..start])).collect::<Vec<_>>(), completed);
    }
}
