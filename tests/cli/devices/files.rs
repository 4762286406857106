//! `--keys` and `--screenshot`.

use super::{after_events, painted, sandbox};

const RUN: &str = "--display none --io numbers";
const KEYS: &str = "# Two keys at once\n100 a\n100 left-shift\n5000 -a\n9000 -225\n";

#[test]
fn keys_arrive_at_their_steps_and_the_screenshot_shows_the_screen() {
    let sandbox = sandbox().with("keys.txt", KEYS);
    for command in ["exec --jit", "exec --interpret", "profile"] {
        for (steps, printed, events) in [(5000, "4\n225\n", 2), (9100, "4\n225\n-4\n-225\n", 4)] {
            let flags = format!("{RUN} --keys keys.txt --screenshot s.png --max-steps {steps}");
            let mut run = sandbox.expanse(&format!("{command} keys.bootimage {flags}"));
            run.assert().code(4).stdout(printed);
            assert_eq!(painted(&sandbox, "s.png"), after_events(events), "{command}");
        }
    }
}

#[test]
fn a_resumed_run_gets_each_key_once() {
    let sandbox = sandbox().with("keys.txt", KEYS).with("short.txt", "100 a");
    let first = format!("exec keys.bootimage {RUN} --keys keys.txt --max-steps 1000 --snapshot s");
    sandbox.expanse(&first).assert().code(4).stdout("4\n225\n");
    for keys in ["", "--keys keys.txt"] {
        let mut resumed = sandbox.expanse(&format!("exec s {RUN} --max-steps 9000 {keys}"));
        resumed.assert().code(4).stdout("-4\n-225\n");
    }
    let error = sandbox.refusal("exec s --keys short.txt", 1);
    assert!(error.contains("short.txt has 1 key event, but the guest has taken 2"), "{error}");
}

#[test]
fn the_debugger_takes_keys_and_leaves_a_screenshot() {
    let sandbox = sandbox().with("keys.txt", KEYS).with("script", "stepi 6000");
    let flags = "--keys keys.txt --screenshot s.png --output out --commands script --batch";
    sandbox.printed(&format!("debug keys.bootimage {RUN} {flags}"));
    assert_eq!(sandbox.read("out"), b"4\n225\n-4\n");
    assert_eq!(painted(&sandbox, "s.png"), after_events(3));
}

#[test]
fn a_fault_leaves_a_screenshot() {
    let last_pixel = (3 << 27) - 1;
    let image =
        super::subleq_plus(&[[0, 0, 3], [9, last_pixel, 6], [9, last_pixel + 1, 3]], &[-1, 0]);
    let sandbox = sandbox().with("f.bootimage", image);
    sandbox.refusal("exec f.bootimage --display none --screenshot s.png", 3);
    assert_eq!(painted(&sandbox, "s.png"), [(799, 511, 1)]);
}

#[test]
fn bad_files_are_refused_before_the_run() {
    let sandbox = sandbox().with("keys.txt", KEYS).with("bad.txt", "1 a\n2 spce\n");
    for (flags, code, cause) in [
        ("--keys bad.txt", 1, "bad.txt: line 2: `spce` is not a key; did you mean `space`?"),
        ("--keys absent.txt", 1, "cannot read absent.txt"),
        ("--keys keys.txt --screenshot keys.txt", 2, "keys.txt is an input"),
        ("--screenshot keys.bootimage", 2, "keys.bootimage is an input"),
        ("--screenshot absent/s.png", 1, "cannot write absent/s.png"),
    ] {
        for command in ["exec", "profile", "debug"] {
            let error = sandbox.refusal(&format!("{command} keys.bootimage {RUN} {flags}"), code);
            assert!(error.contains(cause), "{command} {flags}: {error}");
        }
    }
    let error = sandbox.refusal("exec keys.bootimage --keys keys.txt --snapshot keys.txt", 2);
    assert!(error.contains("keys.txt is an input"), "{error}");
}
