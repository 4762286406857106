//! Every signal that asks a command to end leaves its files, and nothing else.

use std::fs::{self, File};
use std::io::Write;

use rustix::process::Signal;

use super::{Running, guests, litter, shell, wait_for};
use crate::terminal::at_terminal;
use crate::{Sandbox, project_file};

fn code_of(signal: Signal) -> Option<i32> {
    Some(128 + signal.as_raw())
}

fn steps_in(sandbox: &Sandbox, snapshot: &str) -> u64 {
    let arguments = format!("exec {snapshot} --max-steps 0 --report resumed.json");
    sandbox.expanse(&arguments).assert().code(4);
    sandbox.json("resumed.json")["steps"].as_u64().unwrap()
}

#[test]
fn each_signal_stops_a_run_as_ctrl_c_does() {
    use Signal as S;
    for signal in [S::HUP, S::INT, S::QUIT, S::TERM, S::ALARM, S::USR1, S::USR2, S::XCPU, S::POWER]
    {
        let sandbox = guests();
        let mut run = Running::start(&sandbox, "exec shout.dec --snapshot s --report r --dump d");
        // `timeout` sends it twice.
        assert_eq!(run.expect("!").send(signal).send(signal).code(), code_of(signal));
        let report = sandbox.json("r");
        assert_eq!(report["outcome"], "interrupted");
        assert_eq!((&report["signal"], report.get("io_error")), (&signal.as_raw().into(), None));
        assert_eq!(report["steps"], steps_in(&sandbox, "s"));
        assert_eq!((sandbox.read("d").len(), litter(&sandbox)), (14, vec![]));
    }
}

#[test]
fn every_command_that_runs_a_guest_leaves_its_files() {
    let sandbox = guests().with("x", "run\nsnapshot never");
    for arguments in
        ["run shout.dec --trace t", "profile shout.dec --json p", "debug shout.dec -x x"]
    {
        let code = Running::start(&sandbox, arguments).expect("!").send(Signal::TERM).code();
        assert_eq!((code, litter(&sandbox)), (Some(143), vec![]), "{arguments}");
    }
    assert!(
        sandbox.read("t").starts_with(b"1 0 6 -1 3 out=33 3\n") && sandbox.json("p").is_object()
    );
    assert!(!sandbox.path("never").exists());
}

#[test]
fn a_debugger_that_waits_for_a_command_leaves_its_screenshot() {
    let sandbox = guests();
    let arguments = "debug spin.dec --machine subleq-plus --display none --screenshot s.png";
    let mut run = Running::start(&sandbox, arguments);
    assert_eq!(run.expect("Step 0").send(Signal::HUP).code(), Some(129));
    assert!(sandbox.read("s.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_signal_at_the_debuggers_prompt_restores_the_terminal() {
    let sandbox = guests();
    let script = r#"stty echo; before=$(stty -g); export TERM=xterm
        sh -c 'echo $$; exec "$0" debug spin.dec' "$0"
        echo code $?; [ "$(stty -g)" = "$before" ] && echo restored || echo changed"#;
    let mut session = at_terminal(&sandbox, script);
    let id = rustix::process::Pid::from_raw(session.read_line().unwrap().parse().unwrap());
    session.exp_string("(expanse) ").unwrap();
    rustix::process::kill_process(id.unwrap(), Signal::TERM).unwrap();
    session.exp_string("code 143\r\n").unwrap();
    assert_eq!(session.read_line().unwrap(), "restored");
}

#[test]
fn a_command_that_is_still_reading_its_files_ends_and_leaves_nothing() {
    for arguments in [
        "build pipe --lang expanse -o out",
        "disasm pipe -o out",
        "exec pipe --report out",
        "bench cat.dec --input pipe --json out",
        "bench cat.dec --input pipe --export folder",
    ] {
        let sandbox = guests();
        let mut run = Running::of(shell(&sandbox, "mkfifo pipe", arguments));
        let _open = wait_for(|| File::options().write(true).open(sandbox.path("pipe")).ok());
        assert_eq!(run.send(Signal::TERM).code(), Some(143), "{arguments}");
        assert!(litter(&sandbox).is_empty() && !sandbox.path("out").exists(), "{arguments}");
        assert_eq!(fs::read_dir(sandbox.path("folder")).map_or(0, Iterator::count), 0);
    }
}

#[test]
fn a_signal_ends_a_benchmark_with_what_it_has() {
    let sandbox = guests().with("hello.dec", project_file("examples/hello.dec"));
    let mut run = Running::start(&sandbox, "bench hello.dec spin.dec --jit --json b.json 2>&1");
    assert_eq!(run.expect("spin on jit").send(Signal::TERM).code(), Some(143));
    assert_eq!(sandbox.json("b.json")["workloads"][0]["results"][0]["status"], "ok");
    assert!(litter(&sandbox).is_empty());
}

#[test]
fn a_signal_that_was_ignored_stays_so() {
    let sandbox = guests();
    let mut run = Running::of(shell(&sandbox, "trap '' HUP INT", "exec cat.dec"));
    for byte in ["a", "b"] {
        run.0.stdin.as_ref().unwrap().write_all(byte.as_bytes()).unwrap();
        run.expect(byte).send(Signal::HUP).send(Signal::INT);
    }
    drop(run.0.stdin.take());
    assert_eq!(run.code(), Some(0));
}

#[test]
fn a_timeout_stops_a_blocked_write_and_the_snapshot_has_the_rest() {
    let sandbox = guests();
    // With 2>&1 the messages are stuck too.
    let mut run = Running::start(&sandbox, "exec yes.dec --timeout 0.5 --snapshot s --report r");
    let mut both = Running::start(&sandbox, "exec yes.dec --timeout 0.5 --snapshot both 2>&1");
    assert_eq!((run.code(), both.code()), (Some(4), Some(4)));
    assert!(sandbox.path("both").exists());
    let report = sandbox.json("r");
    assert_eq!((&report["outcome"], report.get("io_error")), (&"time-limit".into(), None));
    let rest = sandbox.expanse("exec s --max-steps 0").output().unwrap().stdout;
    let written = (run.rest_of_output().len() + rest.len()) as u64;
    assert_eq!(written, report["steps"].as_u64().unwrap().div_ceil(2));
}

#[test]
fn a_signal_stops_any_blocked_write() {
    let sandbox = guests().with("x", "run");
    let mut runs = [
        ("exec yes.dec --snapshot s", "A"),
        ("exec spin.dec --trace /dev/stdout", "\n"),
        ("debug yes.dec -x x", "A"),
    ]
    .map(|(arguments, first)| (Running::start(&sandbox, arguments), first));
    runs.iter_mut().for_each(|(run, first)| _ = run.expect(first).send(Signal::TERM));
    assert_eq!(runs.map(|(mut run, _)| run.code()), [Some(143); 3]);
    assert!(steps_in(&sandbox, "s") > 0);
}

#[test]
fn a_timeout_stops_a_trace_that_nobody_reads() {
    let sandbox = guests();
    let arguments = "exec spin.dec --timeout 0.2 --report r --trace";
    let mut unread = Running::start(&sandbox, &format!("{arguments} -"));
    let mut unopened = Running::of(shell(&sandbox, "mkfifo pipe", &format!("{arguments} pipe")));
    assert_eq!((unread.code(), unopened.code()), (Some(4), Some(4)));
    assert_eq!(sandbox.json("r")["outcome"], "time-limit");
}

#[test]
fn a_kill_leaves_the_last_periodic_snapshot() {
    // The second is blocked in a write, and the third in a read.
    for guest in ["spin.dec", "yes.dec", "cat.dec"] {
        let sandbox = guests();
        let mut run =
            Running::start(&sandbox, &format!("exec {guest} --snapshot s --snapshot-every 0.01"));
        let first = wait_for(|| fs::read(sandbox.path("s")).ok());
        if guest == "spin.dec" {
            wait_for(|| (sandbox.read("s") != first).then_some(()));
        }
        assert_eq!(run.send(Signal::KILL).code(), None);
        let steps = steps_in(&sandbox, "s");
        assert!(guest == "yes.dec" || (steps == 0) == (guest == "cat.dec"), "{guest}: {steps}");
    }
}

#[test]
fn periodic_snapshots_need_a_file_and_an_interval() {
    for (flags, cause) in [
        ("--snapshot-every 1", "--snapshot <FILE>"),
        ("--snapshot s --snapshot-every 0", "seconds above 0"),
        ("--snapshot /dev/null --snapshot-every 1", "not a stream"),
    ] {
        let said = guests().refusal(&format!("exec spin.dec {flags}"), 2);
        assert!(said.contains(cause), "{said}");
    }
}
