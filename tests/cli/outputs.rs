//! A full disk, an unwritable path or a slip in a name loses nothing.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::Sandbox;
use crate::exec::SPIN;

/// Each writes the file `out`. Those that run `spin.dec` end only if the path is refused first.
const WRITERS: [&str; 14] = [
    "build a.exn -o out",
    "build a.exn -o /dev/null --listing out",
    "disasm spin.dec -o out",
    "exec spin.dec --report out",
    "exec spin.dec --dump out",
    "exec spin.dec --snapshot out",
    "exec spin.dec --trace out",
    "profile spin.dec --table out",
    "profile spin.dec --json out",
    "profile spin.dec --folded out",
    "profile spin.dec --html out",
    "bench spin.dec --json out",
    "bench spin.dec --csv out",
    "bench spin.dec --svg out",
];

fn with_old_file() -> Sandbox {
    let source = "0, 0, -1\nfor (i in [0..2000]) { i }";
    Sandbox::new().with("a.exn", source).with("spin.dec", SPIN).with("out", "old")
}

fn assert_nothing_is_lost(sandbox: &Sandbox, command: &str) {
    assert_eq!(sandbox.read("out"), b"old", "{command}");
    let names = fs::read_dir(sandbox.path("")).unwrap().map(|file| file.unwrap().file_name());
    assert_eq!(names.filter(|name| name.as_encoded_bytes()[0] == b'.').count(), 0, "{command}");
}

#[test]
fn a_disk_that_is_full_already_is_noticed_before_the_run() {
    let sandbox = with_old_file();
    for command in WRITERS {
        let said = sandbox.refusal_under("ulimit -f 0", command, 1);
        assert!(said.starts_with("error: cannot write out: "), "{command}: {said}");
        assert_nothing_is_lost(&sandbox, command);
    }
}

#[test]
fn a_disk_that_fills_up_leaves_the_old_file() {
    let sandbox = with_old_file();
    for command in [
        "build a.exn -o out",
        "disasm a.exn -o out",
        "run a.exn --dump out",
        "run a.exn --snapshot out",
        "exec spin.dec --trace out",
        "profile a.exn --html out",
    ] {
        let said = sandbox.refusal_under("ulimit -f 1", command, 1);
        assert!(said.contains("error: cannot write out: "), "{command}: {said}");
        assert_nothing_is_lost(&sandbox, command);
    }
}

#[test]
fn an_unwritable_path_is_refused_before_the_run() {
    let sandbox = with_old_file();
    fs::set_permissions(sandbox.path("out"), fs::Permissions::from_mode(0o444)).unwrap();
    for command in WRITERS {
        for path in ["out", "out/in", "absent/out", "absent/", ".", &"long".repeat(100)] {
            let said = sandbox.refusal(&command.replace(" out", &format!(" {path}")), 1);
            assert!(said.starts_with(&format!("error: cannot write {path}: ")), "{said}");
        }
        assert_nothing_is_lost(&sandbox, command);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn results_that_cannot_be_written_go_to_the_temporary_folder() {
    let sandbox = with_old_file();
    let flags = "--max-steps 9 --snapshot /dev/full --report /dev/full --dump out";
    let said = sandbox.refusal_under("export TMPDIR=.", &format!("exec spin.dec {flags}"), 1);
    let spare =
        said.lines().filter_map(|it| it.split_once("it is in ")?.1.strip_suffix(" instead"));
    let [snapshot, report] = spare.collect::<Vec<_>>()[..] else { panic!("{said}") };
    assert!(
        sandbox.refusal(&format!("exec {snapshot} --max-steps 1"), 4).contains("after 10 steps")
    );
    assert_eq!(
        (&sandbox.json(report)["steps"], sandbox.read("out")),
        (&9.into(), vec![3, 0, 3, 0])
    );
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_a_full_disk_refused_is_in_the_snapshot() {
    let sandbox = Sandbox::new().with("shout.dec", "6 -1 3  7 7 -1  33 0");
    sandbox.refusal_under("exec > /dev/full", "exec shout.dec --snapshot s.snap", 1);
    assert_eq!(sandbox.printed("exec s.snap"), "!");
}

#[cfg(target_os = "linux")]
#[test]
fn a_debugger_script_fails_if_a_file_does() {
    let sandbox = Sandbox::new().with("shout.dec", "6 -1 3  7 7 -1  33 0");
    for (flags, script) in [("--output /dev/full", "run"), ("", "snapshot /dev/full")] {
        let mut command = sandbox.expanse(&format!("debug shout.dec {flags}"));
        let assert = command.write_stdin(script).assert().code(1);
        let said = String::from_utf8_lossy(&assert.get_output().stdout);
        assert!(said.contains("cannot write /dev/full: "), "{said}");
    }
}

#[test]
fn an_output_replaces_neither_an_input_nor_another_output() {
    let sandbox = with_old_file();
    symlink("spin.dec", sandbox.path("link")).unwrap();
    for (command, reason) in [
        ("disasm spin.dec -o ./spin.dec", "is an input"),
        ("exec spin.dec --report link", "is an input"),
        ("profile spin.dec --html spin.dec", "is an input"),
        ("bench spin.dec --input out --csv out", "is an input"),
        ("bench --load out --svg out", "is an input"),
        ("debug spin.dec --input out --output out", "is an input"),
        ("exec spin.dec --snapshot new --dump ./new", "is named twice"),
        ("profile spin.dec --report out --json out", "is named twice"),
        ("exec spin.dec --snapshot -", "needs a file"),
    ] {
        let said = sandbox.refusal(command, 2);
        assert!(said.contains(reason), "{command}: {said}");
        assert_eq!(sandbox.read("spin.dec"), SPIN.as_bytes());
        assert_nothing_is_lost(&sandbox, command);
    }
}

#[test]
fn a_link_stays_a_link_even_to_a_file_that_is_yet_to_be() {
    let sandbox = with_old_file();
    symlink("new.json", sandbox.path("link")).unwrap();
    for steps in [1, 2] {
        sandbox.refusal(&format!("exec spin.dec --max-steps {steps} --report link"), 4);
        assert_eq!(sandbox.json("new.json")["steps"], steps);
    }
}

#[test]
fn a_report_can_follow_what_is_on_a_stream() {
    let sandbox = with_old_file();
    assert!(sandbox.refusal("run a.exn --report -", 0).starts_with("{\"outcome\":\"halted\""));
    sandbox.refusal_under("exec >> out", "run a.exn --report /dev/fd/1", 0);
    assert!(sandbox.read("out").starts_with(b"old{\"outcome\":\"halted\""));
}
