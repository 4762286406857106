//! `--raw-keys` at a real pseudo-terminal, which must end up as it was.

use rexpect::session::PtySession;

use crate::Sandbox;
use crate::exec::CAT;
use crate::terminal::at_terminal;

/// Prints `?`, then each byte of input plus 1, and halts after a `q`.
const NEXT_LETTER: &str = r#"import "std" as std
std.start()
std.print("?")
again:
  -1, key, \
  std.increment(key)
  key, -1, \
  std.jump_if_not_equal(key, last, again)
  std.halt()
key: 0, last: "r""#;

const RESTORED: &str = "[ \"$(stty -g)\" = \"$before\" ] && echo restored || echo changed";

/// Runs `arguments` in a shell with job control, which shows the process's id, and then `after`.
fn playing(sandbox: &Sandbox, arguments: &str, after: &str) -> (PtySession, String) {
    let script = format!(
        "set -m; ulimit -c 0; stty echo; before=$(stty -g); \
         sh -c 'echo $$; exec \"$0\" {arguments}' \"$0\"; echo code $?; {RESTORED}; {after}"
    );
    let mut session = at_terminal(sandbox, &script);
    let id = session.read_line().unwrap();
    (session, id)
}

fn press(session: &mut PtySession, key: &str, answer: char) {
    session.send(key).unwrap();
    session.flush().unwrap();
    assert_eq!(session.exp_char(answer).unwrap(), "", "the key was echoed");
}

fn expect_restored(session: &mut PtySession, code: i32) {
    session.exp_string(&format!("code {code}\r\n")).unwrap();
    assert_eq!(session.read_line().unwrap(), "restored");
}

fn game() -> Sandbox {
    Sandbox::new().with("game.exn", NEXT_LETTER)
}

#[test]
fn each_key_arrives_at_once_and_unechoed() {
    let sandbox = game();
    let (mut session, _) = playing(&sandbox, "run game.exn --raw-keys", "");
    session.exp_char('?').unwrap();
    press(&mut session, "a", 'b');
    press(&mut session, "\r", '\x0B');
    press(&mut session, "q", 'r');
    expect_restored(&mut session, 0);
}

#[test]
fn a_limit_ctrl_c_and_signals_all_restore_the_terminal() {
    let sandbox = game();
    let (mut session, _) = playing(&sandbox, "run game.exn --raw-keys --timeout 0.05", "");
    expect_restored(&mut session, 4);
    for (signal, code) in [("INT", 130), ("TERM", 143), ("QUIT", 131), ("ABRT", 134)] {
        let (mut session, id) = playing(&sandbox, "run game.exn --raw-keys", "");
        session.exp_char('?').unwrap();
        let kill =
            std::process::Command::new("sh").args(["-c", "kill -$0 $1", signal, &id]).status();
        assert!(kill.unwrap().success());
        expect_restored(&mut session, code);
    }
}

#[test]
fn ctrl_z_lends_the_terminal_back_until_the_guest_goes_on() {
    let sandbox = game();
    // Keys would be echoed until the guest has the terminal again, so the test waits for that.
    let after = format!(
        "(while [ \"$(stty -g < /dev/tty)\" = \"$before\" ]; do sleep 0.05; done; echo raw) & \
         fg %1 > /dev/null; echo code $?; {RESTORED}"
    );
    let (mut session, _) = playing(&sandbox, "run game.exn --raw-keys", &after);
    session.exp_char('?').unwrap();
    session.send_control('z').unwrap();
    session.exp_string("restored\r\n").unwrap();
    session.exp_string("raw\r\n").unwrap();
    press(&mut session, "q", 'r');
    expect_restored(&mut session, 0);
}

#[test]
fn the_debugger_gives_keys_to_the_guest_and_lines_to_its_prompt() {
    let sandbox = game();
    let (mut session, _) = playing(&sandbox, "debug game.exn --raw-keys", "");
    session.exp_string("(expanse) ").unwrap();
    session.send_line("continue").unwrap();
    session.exp_string("\n").unwrap();
    // The prompt's own escape sequences have `?` in them too.
    session.exp_regex(r"(^|[^\[])\?").unwrap();
    press(&mut session, "q", 'r');
    session.exp_string("The program halted").unwrap();
    session.exp_string("(expanse) ").unwrap();
    session.send_line("quit").unwrap();
    expect_restored(&mut session, 0);
}

#[test]
fn away_from_a_terminal_it_changes_nothing() {
    let sandbox = Sandbox::new().with("cat.dec", CAT);
    let mut command = sandbox.expanse("exec cat.dec --raw-keys");
    command.write_stdin("a\nb").assert().success().stdout("a\nb").stderr("");
}
