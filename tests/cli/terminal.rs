//! `expanse exec` at a real pseudo-terminal, and on pipes that stay open or close early.

use std::io::Read;
use std::process::{Command, Stdio};

use rexpect::session::{PtySession, spawn_command};

use crate::exec::{CAT, SPIN};
use crate::{BINARY, PATIENCE, Sandbox, with_default_signals};

/// Prints `!`, then spins.
const SHOUT_AND_SPIN: &str = "6 -1 3  7 7 3  33 0";

/// Runs a shell `script` at a terminal, with the binary as `$0`.
pub(crate) fn at_terminal(sandbox: &Sandbox, script: &str) -> PtySession {
    let mut command = Command::new("sh");
    with_default_signals(&mut command).args(["-c", script, BINARY]).current_dir(sandbox.path(""));
    spawn_command(command, Some(PATIENCE.as_millis() as u64)).unwrap()
}

fn with_pipes(sandbox: &Sandbox, arguments: &str) -> std::process::Child {
    let mut command = Command::new(BINARY);
    command.args(arguments.split(' ')).current_dir(sandbox.path(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn a_guest_answers_line_by_line() {
    let sandbox = Sandbox::new().with("cat.dec", CAT);
    let mut session =
        at_terminal(&sandbox, "stty -echo; echo ready; \"$0\" exec cat.dec; echo code $?");
    session.exp_string("ready\r\n").unwrap();
    for line in ["first", "second"] {
        session.send_line(line).unwrap();
        assert_eq!(session.read_line().unwrap(), line);
    }
    session.send_control('d').unwrap();
    assert_eq!(session.read_line().unwrap(), "code 0");
}

#[test]
fn ctrl_c_stops_a_native_loop_and_leaves_the_report_and_the_dump() {
    let sandbox = Sandbox::new().with("spin.dec", SPIN);
    let script =
        "trap : INT; \"$0\" exec --jit --report r.json --dump m.bin spin.dec > out; echo code $?";
    let mut session = at_terminal(&sandbox, script);
    // Output goes to a file, so progress is shown, and that comes long after compiling.
    session.exp_string(" steps in ").unwrap();
    session.send_control('c').unwrap();
    session.exp_string("stopped: interrupted after").unwrap();
    session.exp_string("code 130").unwrap();
    let report = sandbox.json("r.json");
    assert_eq!(report["outcome"], "interrupted");
    assert!(report["native_steps"].as_u64() > Some(0));
    assert_eq!(sandbox.read("m.bin"), [3, 0, 3, 0]);
}

#[test]
fn output_appears_while_the_guest_runs_and_no_progress_mixes_with_it() {
    let sandbox = Sandbox::new().with("shout.dec", SHOUT_AND_SPIN);
    let mut session = at_terminal(&sandbox, "exec \"$0\" exec shout.dec");
    assert_eq!(session.exp_char('!').unwrap(), "");
    std::thread::sleep(std::time::Duration::from_millis(1500));
    session.send_control('c').unwrap();
    assert_eq!(session.exp_string("stopped: interrupted").unwrap(), "");
}

#[test]
fn a_timeout_stops_a_blocked_read() {
    let sandbox = Sandbox::new().with("cat.dec", CAT);
    let mut child = with_pipes(&sandbox, "exec --timeout 0.1 --report r.json cat.dec");
    let _open_input = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(4));
    assert_eq!(sandbox.json("r.json")["steps"], 0);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::new().with("yes.dec", "6 -1 3  7 7 0  121 0");
    let mut child = with_pipes(&sandbox, "exec yes.dec");
    let mut first = [0; 3];
    child.stdout.take().unwrap().read_exact(&mut first).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((&first, ended.status.code(), &ended.stderr[..]), (b"yyy", Some(0), &b""[..]));
}
