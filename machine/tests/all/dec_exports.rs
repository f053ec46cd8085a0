//! DEC's translations, compiled by their own tools, against the machine. `.ci/run` installs those tools.

use crate::{
    Dice,
    dec_kernel::sugared_program,
    dec_programs::program,
    example,
    exports::{built, built_from, export, on_the_machine},
    for_all, language,
};
use rhodec_machine::{Export, Exported, Source, Strategy};

const DEC_EXAMPLES: [&str; 4] = ["factorial.dec", "gcd.dec", "fuel.dec", "pagetable.dec"];
const LONG_LOOP: &str =
    "define f(n : nat) : nat fuel 18446744073709551615 zero { 0 } succ { if n == 0 then 7 else f(n - 1) } prog f(300)";
const WITH_EXTERN: &str =
    "extern double : nat -> (nat, bool) prog let p = modify double 4 in modify print (p, (), 1); p";

const LONG_TABLES: &str = "const n = 40 state t : (nat, bool)[n] = (7, true) state s : (bool, nat, unit)[2] = (true, 3, ())
    state none : nat[0] = 1 state u : unit[3] = ()
    define at(i : nat) : (nat, bool) { u.set(2, ()); t.get(i) } prog t.set(3, (1, false)); (at(3), at(39), s.get(1), u.get(1))";
const CC: &str =
    "cc -std=c99 -pedantic -O1 -Wall -Wextra -Wshadow -fsanitize=address,undefined -fno-sanitize-recover=all";
const BARE_CC: &str = "cc -std=c99 -pedantic -O2 -Wall -Wextra -Wmissing-prototypes -ffreestanding -nostdinc \
    -isystem \"$(cc -print-file-name=include)\" -c";

fn translated(text: &str, format: &str, module: Option<&str>) -> Exported {
    let mut export = Export::to(format);
    export.module = module;
    let translated = language("dec").translate(Source::new("test", text), &mut |_, _| Err("no files".into()), &export);
    translated.unwrap_or_else(|errors| panic!("{errors}"))
}

/// One in the core and one in the sugar. Each prints its final state.
fn generated(dice: &mut Dice<'_>) -> [String; 2] {
    [program(dice).to_string(), sugared_program(dice)].map(|text| {
        text.replacen("prog ", "prog let all = ", 1)
            + " in modify print (c.get(), b.get(), t.get(0), t.get(1), t.get(2), p.get(), u.get(0), u.get(1)); all"
    })
}

fn c_agrees(text: &str, added: &str) {
    let c = export("dec", text, "c", Strategy::Value) + added;
    let (output, succeeds) = built("p.c", &c, &format!("{CC} p.c"), "ASAN_OPTIONS=detect_leaks=0 ./a.out 2>&1");
    let (printed, why) = output.split_once("stuck: ").unwrap_or((&output, ""));
    assert_eq!((printed.into(), succeeds), on_the_machine("dec", text), "{text}\n{c}");
    assert_eq!(why.is_empty(), succeeds, "{text}\n{c}");
}

#[test]
#[ignore = "needs cc"]
fn c_gives_what_the_machine_gives() {
    DEC_EXAMPLES.iter().for_each(|file| c_agrees(&example(file), ""));
    c_agrees(&LONG_LOOP.replace("f(300)", "f(3000000)"), "");
    c_agrees(LONG_TABLES, "");
    c_agrees(
        "define f(x : nat) : bool fuel 3 zero { 1 << 64 == 0 } succ { f(x) && x >= (if true then 0 else 1) } prog f(1)",
        "",
    );
    c_agrees("prog modify print (((), ()), ()); ()", "");
    c_agrees(WITH_EXTERN, "struct tuple2_nat_bool ext_double(nat n) { return (struct tuple2_nat_bool){n, true}; }\n");
    for_all(30, |dice| {
        generated(dice).iter().for_each(|text| c_agrees(text, ""));
        true
    });
}

#[test]
#[ignore = "needs cc"]
fn c_reads_draws_and_tells_the_time_as_run_does() {
    let run =
        |text: &str, line: &str| built("p.c", &export("dec", text, "c", Strategy::Value), &format!("{CC} p.c"), line).0;
    let inputs = "for n in ' 7 ' +007 18446744073709551615 -1 12abc 18446744073709551616 + 0x10 ''; do
        echo \"$n\" | ./a.out 2>/dev/null || echo no; done";
    assert_eq!(run("prog modify read ()", inputs), "7\n7\n18446744073709551615\nno\nno\nno\nno\nno\nno\n");
    assert_eq!(run("prog modify random ()", "for n in 1 2 3 4 5 6; do ./a.out; done | sort -u | wc -l").trim(), "6");
    assert_eq!(run("prog modify random 2", "for n in $(seq 60); do ./a.out; done | sort -u"), "0\n1\n");
    assert_ne!(run("prog modify clock () % 1000", "for n in 1 2 3 4; do ./a.out; sleep 0.01; done | sort -u"), "0\n");
}

#[test]
#[ignore = "needs cc"]
fn a_module_needs_nothing_but_what_its_header_asks_for() {
    let symbols = |text: &str, added: &str, run: &str| {
        let Exported { text, header, .. } = translated(text, "c", Some("pip"));
        let files = [("pip.c", &*text), ("pip.h", &header.expect("a header")), ("main.c", added)];
        built_from(&files, &format!("{BARE_CC} pip.c"), run).0
    };
    let globals = "nm -g pip.o | awk '{ print $NF }' | sort | xargs";
    let text = "extern poke : (nat, unit, bool) -> unit define f(n : nat) : nat fuel 3 zero { 0 } succ { f(n) + 1 }
        define g(u : unit) : unit { with fun h() : nat { modify read () } in modify poke (h(), (), true) } prog modify clock ()";
    assert_eq!(symbols(text, "", globals), "pip_ext_poke pip_ext_read pip_f pip_g pip_stuck\n");
    let main = "#include <stdio.h>\n#include <stdlib.h>\n#include \"pip.h\"\n\
        void pip_stuck(const char *why) { puts(why); exit(0); }\n\
        int main(void) { printf(\"%d \", (int)pip_at(PIP_N - 1)._1); pip_at(PIP_N); }\n";
    assert_eq!(symbols(LONG_TABLES, main, "cc main.c pip.o && ./a.out"), "7 index out of range\n");
    for_all(10, |dice| {
        let foreign = "nm -g pip.o | grep -v ' pip_'";
        generated(dice).iter().for_each(|text| assert_eq!(symbols(text, "", foreign), "", "{text}"));
        true
    });
}

#[test]
fn the_page_table_reads_as_c_and_as_csyntax() {
    let Exported { text, header, .. } = translated(&example("pagetable.dec"), "c", Some("pip"));
    insta::assert_snapshot!(header.unwrap_or_default() + "\n" + &text);
    let small = "state last : (nat, bool) = (1, true)
        define sum(n : nat) : (nat, bool) fuel 9 zero { last.get() } succ { let (m, _) = sum(n / 2) in (m + n, n > 0) } prog sum(4)";
    let csyntax = translated(small, "compcert", None).text;
    insta::assert_snapshot!(csyntax[csyntax.find("Definition composites").expect("it has types")..]);
}

#[test]
fn a_structs_name_depends_on_its_members_alone() {
    let pair = "define f() : (nat, bool) { (1, true) }";
    for text in [pair.into(), format!("extern e : (bool, bool) -> (nat, nat) type mine = (nat, bool) {pair}")] {
        assert!(
            translated(&text, "c", Some("m"))
                .header
                .is_some_and(|it| it.contains("struct m_tuple2_nat_bool m_f(void);"))
        );
    }
}

#[test]
fn an_export_says_how_deep_calls_go_and_which_names_it_has_changed() {
    let text = "define deep(n : nat) : nat fuel 50000 zero { 0 } succ { 1 + deep(n) }
        define round(n : nat) : nat fuel 50000 zero { 0 } succ { round(n) } define stuck() : nat { deep(1) } prog stuck()";
    let (whole, module) = (translated(text, "c", None), translated(text, "c", Some("m")));
    assert!(whole.text.contains("/* Calls nest at most 50003 deep. */\nint main"), "{}", whole.text);
    let messages: Vec<&str> = module.warnings.reports().iter().map(|report| &*report.message).collect();
    assert_eq!(
        messages,
        ["in C, `stuck` is called `m_stuck_2`", "in C, calls of `deep` can nest 50001 deep, and overflow the stack"]
    );
    let warnings = |text, name| {
        translated(text, "c", Some(name)).warnings.reports().iter().map(|it| it.message.clone()).collect::<Vec<_>>()
    };
    let chain = "define f() : nat fuel 6000 zero { 0 } succ { 1 + f() } define g() : nat fuel 6000 zero { f() } succ { 1 + g() }";
    assert_eq!(warnings(chain, "m"), ["in C, calls of `g` can nest 12003 deep, and overflow the stack"]);
    assert_eq!(warnings("const max = 1 const h = 2", "size"), ["in C, `max` is called `SIZE_MAX_2`"]);
}

#[test]
#[ignore = "needs coqc, and the folder of a built CompCert in COMPCERT"]
fn compcert_finds_the_types_that_the_export_has() {
    assert!(
        std::env::var_os("COMPCERT").is_some(),
        "set COMPCERT to a folder in which cfrontend/Ctyping.vo has been made"
    );
    let coqc = r#"coqc $(sed "s|-\([RQ]\) |-\1 $COMPCERT/|g" "$COMPCERT/_CoqProject") P.v"#;
    let check = "From compcert Require Import Ctyping.
        Goal match typecheck_program prog with OK p => prog_defs p = prog_defs prog | Error _ => False end.
        Proof. vm_compute. reflexivity. Qed.";
    let accepts =
        |text: &str, module| _ = built("P.v", &(translated(text, "compcert", module).text + check), coqc, "true");
    for text in
        DEC_EXAMPLES.into_iter().chain(["host.dec"]).map(example).chain([LONG_TABLES.into(), WITH_EXTERN.into()])
    {
        [None, Some("pip")].into_iter().for_each(|module| accepts(&text, module));
    }
    for_all(10, |dice| {
        generated(dice).iter().for_each(|text| accepts(text, None));
        true
    });
}

#[test]
#[ignore = "needs coqc"]
fn coq_proves_the_machines_result() {
    let accepts = |text: &str, has_example: bool| {
        let gallina = export("dec", text, "gallina", Strategy::Value);
        assert_eq!(gallina.contains("Example result"), has_example, "{gallina}");
        built("P.v", &gallina, "coqc P.v", "true");
    };
    DEC_EXAMPLES.iter().for_each(|file| accepts(&example(file), !example(file).contains("modify print")));
    accepts(LONG_LOOP, true);
    accepts(LONG_TABLES, true);
    let fill = "state t : (nat, bool, nat)[9000] = (0, false, 0) define f(i : nat) : unit fuel 3000 zero { () } succ";
    accepts(&format!("{fill} {{ t.set(3 * i, (9999 - i, true, i / 20)); f(i + 1) }} prog f(0)"), true);
    accepts(WITH_EXTERN, false);
    let cells: String = (0..300).map(|cell| format!("state c{cell} : nat = {cell} ")).collect();
    let uses = "c7.set(1); c299.set(c7.get() + c8.get()); t.set(1, c299.get()); t.get(1) + c150.get()";
    accepts(&format!("{cells} state t : nat[2] = 0 prog {uses}"), true);
    accepts(&format!("{cells} state t : nat[2] = 0 prog modify print 1; {uses}"), false);
    accepts("extern unused : nat -> nat prog 1 + 1", true);
    accepts(&LONG_LOOP.replace("f(300)", "f(1000000)"), true);
    accepts(
        "state t : nat[3000] = 0 define f(i : nat) : unit fuel 2000 zero { () } succ { t.set(i, i * i); f(i + 1) } prog f(0)",
        true,
    );
    for_all(15, |dice| {
        accepts(&program(dice).to_string(), true);
        accepts(&sugared_program(dice), true);
        true
    });
}

#[test]
#[ignore = "needs coqc"]
fn coq_refuses_a_wrong_final_state() {
    let gallina = export("dec", "state t : nat[4] = 0 prog t.set(2, 77); 1", "gallina", Strategy::Value);
    assert!(built("P.v", &gallina, "true", "coqc P.v").1);
    assert!(!built("P.v", &gallina.replace("[[(2, 77)]]", "[[(2, 78)]]"), "true", "coqc P.v").1);
}
