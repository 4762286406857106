//! The window, for real: keys go in, and pixels come out.

use std::io::{self, BufRead, BufReader, Lines, Write};
use std::process::{ChildStdout, Command, Stdio};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask};

use super::desktop::{Desktop, Process, eventually};
use super::{SHADE, after_events, painted, sandbox};
use crate::{BINARY, PATIENCE, Sandbox};

/// The binary on `keys.bootimage`, with its window open and in focus.
struct Guest {
    process: Process,
    printed: Lines<BufReader<ChildStdout>>,
    window: u32,
}

impl Guest {
    fn exec(desktop: &Desktop, sandbox: &Sandbox, flags: &str) -> Self {
        Self::start(desktop, sandbox, &format!("exec --timeout {} {flags}", PATIENCE.as_secs()))
    }

    fn start(desktop: &Desktop, sandbox: &Sandbox, arguments: &str) -> Self {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).args(["keys.bootimage", "--io", "numbers"]);
        command.current_dir(&sandbox.0).env("DISPLAY", &desktop.name);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = Process(command.spawn().unwrap());
        let printed = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let window = desktop.window();
        desktop.xdotool(&format!("windowfocus --sync {window}"));
        Self { process, printed, window }
    }

    #[track_caller]
    fn expect_keys(&mut self, codes: &[i32]) {
        let lines = (&mut self.printed).take(codes.len());
        assert_eq!(lines.map(|line| line.unwrap().parse().unwrap()).collect::<Vec<i32>>(), codes);
    }

    /// What it says on standard error as it ends with `code`.
    #[track_caller]
    fn ending(&mut self, code: i32) -> String {
        let process = &mut self.process.0;
        eventually(true, || process.try_wait().unwrap().is_some());
        let said = io::read_to_string(process.stderr.take().unwrap()).unwrap();
        assert_eq!(process.wait().unwrap().code(), Some(code), "{said}");
        said
    }
}

#[test]
fn keys_go_in_and_pixels_come_out_until_the_window_is_closed() {
    let (Some(desktop), sandbox) = (Desktop::start(24), sandbox()) else { return };
    let mut guest = Guest::exec(&desktop, &sandbox, "--screenshot s.png --report r.json");
    desktop.xdotool("key a Return Up Control_L F1");
    guest.expect_keys(&[4, -4, 40, -40, 82, -82, 224, -224, 58, -58]);
    eventually(after_events(10).to_vec(), || desktop.painted(guest.window));

    desktop.ask_to_close(guest.window);
    assert!(guest.ending(130).starts_with("stopped: interrupted after "));
    assert_eq!(sandbox.json("r.json")["outcome"], "interrupted");
    assert_eq!(painted(&sandbox, "s.png"), after_events(10));
}

#[test]
fn a_held_key_does_not_repeat_and_goes_up_when_the_focus_leaves() {
    let (Some(desktop), sandbox) = (Desktop::start(24), sandbox()) else { return };
    let mut guest = Guest::exec(&desktop, &sandbox, "");
    let presses = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS);
    desktop.connection.change_window_attributes(guest.window, &presses).unwrap().check().unwrap();
    desktop.xdotool("keydown w");
    for _repeat in 0..3 {
        let event = || desktop.connection.poll_for_event().unwrap();
        eventually(true, || matches!(event(), Some(Event::KeyPress(_))));
    }
    desktop.xdotool("key space");
    guest.expect_keys(&[26, 44, -44]);
    desktop.xdotool(&format!("mousemove 1500 1100 windowfocus {}", desktop.root()));
    guest.expect_keys(&[-26]);
}

#[test]
fn the_picture_comes_back_after_hiding_and_grows_with_the_window() {
    let (Some(desktop), sandbox) = (Desktop::start(24), sandbox().with("k", "0 a")) else { return };
    let guest = Guest::exec(&desktop, &sandbox, "--keys k");
    let window = guest.window;
    eventually(after_events(1).to_vec(), || desktop.painted(window));
    desktop.xdotool(&format!("windowunmap --sync {window} windowmap --sync {window}"));
    eventually(after_events(1).to_vec(), || desktop.painted(window));

    desktop.xdotool(&format!("windowsize {window} 1600 1044"));
    let doubled = [(6, 14), (7, 14), (6, 15), (7, 15)].map(|(x, y)| (x, y, SHADE));
    eventually(doubled.to_vec(), || desktop.painted(window));
}

#[test]
fn a_desktop_with_fewer_colours_shows_the_nearest() {
    let sandbox = sandbox().with("k", "0 a\n".repeat(80));
    let Some(desktop) = Desktop::start(16) else { return };
    let guest = Guest::exec(&desktop, &sandbox, "--keys k");
    // 0x50A0F0, cut to 5, 6 and 5 bits, and widened again.
    eventually(vec![(3, 2, 0x52A2F7)], || desktop.painted(guest.window));
}

#[test]
fn a_snapshot_has_no_key_held_down() {
    let (Some(desktop), sandbox) = (Desktop::start(24), sandbox()) else { return };
    let mut guest = Guest::exec(&desktop, &sandbox, "--snapshot s");
    desktop.xdotool("keydown Alt_L");
    guest.expect_keys(&[226]);
    desktop.ask_to_close(guest.window);
    guest.ending(130);
    sandbox.expanse("exec s --display none --max-steps 100 --screenshot s.png").assert().code(4);
    assert_eq!(painted(&sandbox, "s.png"), after_events(2));
}

#[test]
fn a_run_outlives_its_desktop_long_enough_to_write_its_files() {
    let (Some(desktop), sandbox) = (Desktop::start(24), sandbox().with("k", "0 a")) else { return };
    let mut guest = Guest::exec(&desktop, &sandbox, "--keys k --screenshot s.png");
    guest.expect_keys(&[4]);
    drop(desktop);
    assert!(guest.ending(130).contains("warning: the desktop has gone"));
    assert_eq!(painted(&sandbox, "s.png"), after_events(1));
}

#[test]
fn a_frozen_desktop_holds_up_neither_the_guest_nor_its_end() {
    // Far more output than a pipe holds, so most of the painting comes after the freeze.
    const EVENTS: usize = 200_000;
    let sandbox = sandbox().with("k", "0 a\n".repeat(EVENTS));
    let Some(desktop) = Desktop::start(24) else { return };
    let mut guest = Guest::exec(&desktop, &sandbox, "--keys k");
    guest.expect_keys(&[4]);
    desktop.connection.grab_server().unwrap().check().unwrap();
    guest.expect_keys(&vec![4; EVENTS - 1]);
    // A shell's background job ignores SIGINT, and so would all that it starts.
    guest.process.signal("TERM");
    guest.ending(143);
}

#[test]
fn the_debugger_shows_the_screen_at_each_stop() {
    let sandbox = sandbox().with("k", "100 a\n1000 -a");
    let Some(desktop) = Desktop::start(24) else { return };
    let mut guest = Guest::start(&desktop, &sandbox, "debug --keys k");
    for (command, events) in [("stepi 500", 1), ("stepi 1000", 2), ("reverse-stepi 1000", 1)] {
        writeln!(guest.process.0.stdin.as_ref().unwrap(), "{command}").unwrap();
        eventually(after_events(events).to_vec(), || desktop.painted(guest.window));
    }
    drop(guest.process.0.stdin.take());
    guest.ending(0);
}
