//! Trace files: a replay is the run, and any harm to the file is noticed.

use crate::{
    counting_host, events, execute,
    programs::{Program, programs, seeded},
};
use proptest::prelude::*;
use rhodec_traces::{Debugger, Event, Recorder, Run, Trace, TraceError};
use std::fs;

fn record(program: &Program) -> (Vec<Event>, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let (path, machine) = (folder.path().join("run.rtrace"), program.machine());
    let recorder = Recorder::create(&path, &machine).unwrap();
    (events(Run::recorded(machine, counting_host().0, recorder)), fs::read(path).unwrap())
}

fn read(bytes: &[u8]) -> Result<Trace, TraceError> {
    Trace::read(bytes, 256)
}

fn sample() -> Program {
    let text = "extern next : nat -> nat\nprog modify print (modify next 1); modify print (modify next 2); 5";
    Program::new("dec", "value", text)
}

/// The file with each part edited, and its checksums made right again.
fn forged(bytes: &[u8], from: &str, to: &str) -> Vec<u8> {
    let text = str::from_utf8(bytes).unwrap();
    assert!(text.contains(from));
    let (version, parts) = text.split_at(text.find('\n').unwrap() + 1);
    let (mut out, mut sum) = (version.to_string(), crc32fast::Hasher::new());
    sum.update(version.as_bytes());
    for json in parts.lines().map(|line| line[9..].replace(from, to)) {
        sum.update(json.as_bytes());
        out += &format!("{:08x} {json}\n", sum.clone().finalize());
    }
    out.into_bytes()
}

fn replay_error(bytes: &[u8]) -> TraceError {
    let mut run = Run::replay(read(bytes).unwrap());
    std::iter::repeat_with(|| run.advance(u64::MAX, &[])).take(20).find_map(Result::err).expect("it goes another way")
}

proptest! {
    #![proptest_config(seeded(180))]

    #[test]
    fn a_replay_equals_the_run(program in programs()) {
        let (recorded, bytes) = record(&program);
        let trace = read(&bytes).unwrap();
        prop_assert_eq!(trace.damage(), None);
        prop_assert_eq!(&events(Run::replay(trace)), &recorded);
        prop_assert_eq!(events(program.run()), recorded);
    }

    #[test]
    fn a_saved_session_replays_as_far_as_it_went(program in programs(), steps in 0..40u32) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("saved.rtrace");
        let mut live = program.debugger();
        live.execute(&format!("step {steps}"));
        let state = execute(&mut live, &["info term"]);
        execute(&mut live, &["back 3", &format!("save {}", path.display())]);
        let mut replayed = Debugger::new(Run::replay(read(&fs::read(path).unwrap()).unwrap()));
        prop_assert_eq!(execute(&mut replayed, &["goto end", "info term"]), state);
    }
}

#[test]
fn every_damaged_byte_and_missing_tail_is_noticed_and_the_sound_part_replays() {
    let (whole, bytes) = record(&sample());
    let cut = (0..bytes.len()).map(|length| bytes[..length].to_vec());
    let flipped = (0..bytes.len()).flat_map(|at| [0x01, 0x20, 0x80].map(|bit| (at, bit))).map(|(at, bit)| {
        let mut copy = bytes.clone();
        copy[at] ^= bit;
        copy
    });
    let mut opened = 0;
    for trace in cut.chain(flipped).chain([[&bytes[..], b"\nmore"].concat()]).filter_map(|harmed| read(&harmed).ok()) {
        assert!(trace.damage().expect("the harm is noticed").contains("its sound part ends at step"));
        let replayed = events(Run::replay(trace));
        assert!(whole.starts_with(&replayed[..replayed.len() - 1]));
        opened += 1;
    }
    assert!(opened > bytes.len());
}

#[test]
fn a_replay_that_goes_another_way_names_the_step() {
    let bytes = record(&sample()).1;
    let edits = [("modify next 2", "modify next 3"), ("\"value\":7", "\"value\":8"), ("; 5", "; 6")];
    insta::assert_snapshot!(edits.map(|(from, to)| replay_error(&forged(&bytes, from, to)).to_string()).join("\n"));
}

#[test]
fn crlf_a_byte_order_mark_and_blank_last_lines_are_no_damage() {
    let (recorded, bytes) = record(&sample());
    let saved = format!("\u{feff}{}\r\n ", str::from_utf8(&bytes).unwrap().replace('\n', "\r\n"));
    let trace = read(saved.as_bytes()).unwrap();
    assert!(Trace::is_start(saved.as_bytes()) && trace.damage().is_none());
    assert_eq!(events(Run::replay(trace)), recorded);
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let error = read(b"rhodec trace 7\nanything").unwrap_err();
    assert!(matches!(error, TraceError::Newer(7)) && error.to_string().contains("version 7"));
}

#[test]
fn an_earlier_file_stays_until_the_recording_is_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.rtrace");
    fs::write(&path, "earlier").unwrap();
    let start = || {
        let machine = sample().machine();
        let recorder = Recorder::create(&path, &machine).unwrap();
        Run::recorded(machine, counting_host().0, recorder)
    };
    start().advance(1, &[]).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
    events(start());
    assert_eq!(read(&fs::read(&path).unwrap()).unwrap().damage(), None);
}

#[test]
fn a_chosen_redex_is_recorded() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chosen.rtrace");
    let program = Program::new("irho", "outermost", "p ((X -> X) a) ((Y -> Y) b)");
    let mut live = program.debugger();
    let chosen = execute(&mut live, &["fire 2", "info term"]);
    assert_ne!(chosen, execute(&mut program.debugger(), &["step", "info term"]));
    execute(&mut live, &["goto end", &format!("save {}", path.display())]);
    let mut replayed = Debugger::new(Run::replay(read(&fs::read(path).unwrap()).unwrap()));
    assert_eq!(execute(&mut replayed, &["goto end", "goto 1", "info term"]), chosen);
}
