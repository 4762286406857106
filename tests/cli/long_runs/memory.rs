//! Saving and loading a large guest takes little more memory than the guest.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::Write;
use std::process::Stdio;

use super::shell;
use crate::Sandbox;

const MB: u64 = 1_000_000;

/// Sets one in every `stride` cells of 80 MB, with 8-byte words, and halts.
fn filler(stride: u64) -> String {
    let count = 10_000_000 / stride;
    format!("12 17 3  16 1 6  13 14 -1  15 15 0  -1 1 {count} 0 -{stride}")
}

/// The most memory that the binary held on its way to success.
#[allow(clippy::zombie_processes, reason = "`wait4` reaps it")]
fn peak_bytes(sandbox: &Sandbox, arguments: &str) -> u64 {
    let mut command = shell(sandbox, "", &format!("{arguments} --word-size 8"));
    let child = command.stdin(Stdio::null()).stdout(Stdio::null()).spawn().unwrap();
    // SAFETY: `rusage` is all integers, and both pointers are to locals of the right types.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (-1, std::mem::zeroed());
        libc::wait4(child.id().cast_signed(), &mut status, 0, &mut usage);
        (status, usage)
    };
    assert_eq!(status, 0, "{arguments}");
    usage.ru_maxrss as u64 * 1024
}

#[test]
fn snapshots_and_dumps_are_never_held_beside_the_guest() {
    for stride in [1, 17] {
        let sandbox = Sandbox::new().with("fill.dec", filler(stride));
        let most = peak_bytes(&sandbox, "exec fill.dec") * 11 / 10 + 32 * MB;
        for arguments in [
            "exec fill.dec --snapshot s --dump d",
            "exec s --dump again",
            "run s",
            "exec d --dump opened",
            "exec - < d --dump piped",
        ] {
            let peak = peak_bytes(&sandbox, arguments);
            assert!(peak < most, "{arguments}, every {stride}: {peak} bytes, against {most}");
        }
        for pair in [["d", "again"], ["opened", "piped"]] {
            let mut compare = std::process::Command::new("cmp");
            assert!(compare.args(pair.map(|it| sandbox.path(it))).status().unwrap().success());
        }
    }
}

#[test]
fn a_dump_of_many_short_runs_is_freed_as_it_is_loaded() {
    let halt = [0, 0, -1].map(i64::to_le_bytes);
    let sandbox = Sandbox::new().with("fill.dec", filler(1)).with("d", halt.as_flattened());
    let mut dump = File::options().append(true).open(sandbox.path("d")).unwrap();
    let run = [vec![1; 20_000], vec![0; 2400]].concat();
    (0..80 * MB / run.len() as u64).for_each(|_| dump.write_all(&run).unwrap());
    let most = peak_bytes(&sandbox, "exec fill.dec") * 11 / 10 + 32 * MB;
    let peak = peak_bytes(&sandbox, "exec d");
    assert!(peak < most, "{peak} bytes, against {most}");
}

#[test]
fn the_debugger_holds_one_copy_of_what_does_not_change() {
    let script = "set 15 = 0\nstepi\nset 15 = 0\nback\nsnapshot again";
    let sandbox = Sandbox::new().with("fill.dec", filler(1)).with("x", script);
    let guest = peak_bytes(&sandbox, "exec fill.dec --dump d");
    let peak = peak_bytes(&sandbox, "debug d -x x");
    assert!(peak < 2 * guest + 64 * MB, "{peak} bytes, for a guest of {guest}");
}
