//! `--clock`, `--io`, the cells touched, and flags that do not suit the machine.

use std::time::{SystemTime, UNIX_EPOCH};

use super::{PORT, sandbox, subleq_plus};
use crate::Sandbox;

#[test]
fn the_clock_is_real_or_counts_steps() {
    let code = [[0, 0, 3], [15, 15, 6], [64, 15, 9], [64, PORT, 12], [66, PORT, 0]];
    let sandbox = Sandbox::new().with("c.bootimage", subleq_plus(&code, &[0]));
    let exec = "exec c.bootimage --display none --io numbers";
    assert_eq!(sandbox.printed(&format!("{exec} --clock steps")), "0\n2\n");

    let now = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs();
    let (before, printed) = (now(), sandbox.printed(exec));
    let seconds = printed.lines().next().unwrap().parse::<i32>().unwrap() as u32;
    assert!((before..=now()).contains(&seconds.into()), "{printed}");
}

#[test]
fn io_says_what_a_word_stands_for() {
    // Reads a word, and writes one less.
    let sandbox = Sandbox::new().with("less.dec", "-1 12 3  13 12 6  12 -1 9  0 0 -1  0 1");
    for (io, input, output) in
        [("bytes", "b", "a"), ("numbers", " -300\n", "-301\n"), ("unicode", "β", "α")]
    {
        let mut run = sandbox.expanse(&format!("exec less.dec --io {io}"));
        run.write_stdin(input).assert().success().stdout(output);
    }
}

#[test]
fn sic1_counts_the_cells_touched() {
    let sandbox = Sandbox::new().with("p.dec", "6 7 3  6 6 255  1 2").with("halt.dec", "0 0 -1");
    let stats = sandbox.refusal("exec p.dec --machine sic1 --stats --report r.json", 0);
    assert!(stats.contains("\ncells     8 touched\n"), "{stats}");
    assert_eq!(sandbox.json("r.json")["cells_touched"], 8);

    assert!(!sandbox.refusal("exec halt.dec --stats --report r.json", 0).contains("touched"));
    assert_eq!(sandbox.json("r.json").get("cells_touched"), None);
}

#[test]
fn a_flag_for_a_device_that_the_machine_lacks_is_wrong_usage() {
    let sandbox = Sandbox::new().with("halt.dec", "0 0 -1").with("keys.txt", "");
    for (flag, device) in [
        ("--display window", "screen"),
        ("--screenshot s.png", "screen"),
        ("--keys keys.txt", "keyboard"),
        ("--clock steps", "clock"),
    ] {
        for command in ["exec", "profile", "debug"] {
            let error = sandbox.refusal(&format!("{command} halt.dec {flag}"), 2);
            assert!(error.contains(&format!("the subleq machine has no {device};")), "{error}");
        }
    }
    assert!(!sandbox.path("s.png").exists());
    assert_eq!(sandbox.refusal("exec halt.dec --display none", 0), "");
}

#[test]
fn with_no_desktop_the_run_goes_on_unless_a_window_was_asked_for() {
    let sandbox = sandbox().with("halt.bootimage", [0; 12]);
    for (desktop, cause) in [("", "DISPLAY is not set"), ("nonsense", "cannot be reached")] {
        let said = |flags: &str, code| {
            let mut command = sandbox.expanse(&format!("exec halt.bootimage {flags}"));
            command.env("DISPLAY", desktop);
            crate::refusal(command, code)
        };
        let (note, error) = (said("", 0), said("--display window", 1));
        assert!(note.starts_with("note: running with --display none: "), "{note}");
        assert!(note.contains(cause) && note.lines().count() == 1, "{note}");
        assert!(error.starts_with("error: cannot open a window") && error.contains(cause));
        assert_eq!(said("--display none", 0), "");
    }
}
