//! `expanse debug`, from files and at a real pseudo-terminal.

use crate::exec::CAT;
use crate::inspect::with_examples;

#[test]
fn commands_and_input_come_from_files() {
    let script = "\u{FEFF}# Saved on Windows\r\nbreak 9\r\ncontinue 2\r\n\r\nbogus\r\n\
        snapshot s.snap\r\nprint 15\r\nquit\r\nprint 16\r\n";
    let sandbox = with_examples().with("cat.dec", CAT).with("in", "xyz").with("script", script);
    let mut command = sandbox.expanse("debug cat.dec --commands script --input in --output out");
    let assert = command.assert().success().stderr("");
    let said = String::from_utf8_lossy(&assert.get_output().stdout);
    assert!(said.contains("Breakpoint 1 at step 8\n") && said.contains("no command `bogus`"));
    assert!(said.ends_with("[15] = 121 'y'\n(expanse) quit\n"), "{said}");
    assert_eq!(sandbox.read("out"), b"x");
    sandbox.expanse("exec s.snap --skip-input").write_stdin("xyz").assert().stdout("yz");
    assert!(sandbox.refusal("debug cat.dec --input absent", 1).contains("cannot read absent"));
}

#[test]
fn with_commands_from_a_file_the_guest_has_standard_input() {
    let sandbox = with_examples().with("cat.dec", CAT).with("script", "continue\nrun");
    let output = sandbox.expanse("debug cat.dec -x script").write_stdin("hi").output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert_eq!(said.matches("\nhi\nThe program halted after 12 steps\n").count(), 2, "{said}");
}

#[test]
fn a_script_on_standard_input_may_be_saved_in_any_way() {
    let script = "# café\nbreak star if left == 1\nrun\n";
    let said = |script: Vec<u8>| {
        with_examples().expanse("debug stars.exn").write_stdin(script).output().unwrap().stdout
    };
    let clean = said(script.into());
    assert!(String::from_utf8_lossy(&clean).contains("Breakpoint 1 at step 10\n"));
    assert_eq!(said(script.encode_utf16().flat_map(u16::to_le_bytes).collect()), clean);
    assert_eq!(said(script.replace('\n', "\r").replace(' ', "\u{A0}").into()), clean);
}

#[cfg(unix)]
mod terminal {
    use rexpect::session::PtySession;

    use super::{CAT, with_examples};
    use crate::Sandbox;
    use crate::terminal::at_terminal;

    fn debugging(sandbox: &Sandbox, file: &str) -> PtySession {
        let script = format!(
            "trap : INT; TERM=xterm EXPANSE_HISTORY=history \"$0\" debug {file}; echo code $?"
        );
        at_terminal(sandbox, &script)
    }

    /// Waits for `prompt`, presses `keys`, and waits for `expected`.
    fn press(session: &mut PtySession, prompt: &str, keys: &str, expected: &str) {
        session.exp_string(prompt).unwrap();
        session.send(keys).unwrap();
        session.flush().unwrap();
        session.exp_string(expected).unwrap();
    }

    #[test]
    fn the_prompt_completes_repeats_and_remembers() {
        let sandbox = with_examples();
        let mut session = debugging(&sandbox, "stars.exn");
        for (keys, expected) in [
            ("bre\t end_\t\r", "Breakpoint 1 at 21 <end_of_row>"),
            ("continue\r", "***\r\nBreakpoint 1 at step 12"),
            ("\r", "Breakpoint 1 at step 24"),
            ("pirnt rows\r", "did you mean `print`?"),
            ("\x1b[A\x1b[A\r", "Breakpoint 1 at step 33"),
            ("\x04", "code 0"),
        ] {
            press(&mut session, "(expanse) ", keys, expected);
        }
        let mut session = debugging(&sandbox, "stars.exn");
        press(&mut session, "(expanse) ", "\x1b[A\r", "halted after 35 steps");
    }

    #[test]
    fn ctrl_c_stops_the_guest_and_not_the_debugger() {
        let sandbox = with_examples().with("shout.dec", "6 -1 3  7 7 3  33 0");
        let mut session = debugging(&sandbox, "shout.dec");
        press(&mut session, "(expanse) ", "continue\r", "!");
        press(&mut session, "", "\x03", "Interrupted at step");
        press(&mut session, "(expanse) ", "\x03", "\n");
        press(&mut session, "(expanse) ", "goto 1\r", "Step 1\r");
        press(&mut session, "(expanse) ", "quit\r", "code 0");
    }

    #[test]
    fn a_terminal_that_does_not_block_is_waited_for() {
        let sandbox = with_examples().with("cat.dec", CAT);
        let script = "dd iflag=nonblock count=0; TERM=xterm \"$0\" debug cat.dec; echo code $?";
        let mut session = at_terminal(&sandbox, script);
        press(&mut session, "(expanse) ", "continue\r", "input> ");
        press(&mut session, "", "\x04", "halted after 2 steps");
        press(&mut session, "(expanse) ", "quit\r", "code 0");
    }

    #[test]
    fn typed_input_is_asked_for_once() {
        let sandbox = with_examples().with("cat.dec", CAT);
        let mut session = debugging(&sandbox, "cat.dec");
        press(&mut session, "(expanse) ", "continue\r", "input> ");
        press(&mut session, "", "abc\r", "\nabc\r\n");
        press(&mut session, "input> ", "\x03", "Interrupted at step 20");
        press(&mut session, "(expanse) ", "continue\r", "input> ");
        press(&mut session, "", "\x04", "halted after 22 steps");
        press(&mut session, "(expanse) ", "run\r", "abc\r\nThe program halted after 22 steps");
    }
}
