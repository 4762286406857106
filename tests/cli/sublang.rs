//! Sublang through the command line, with asa's file formats.

use crate::{Sandbox, project_file};

/// Prints 300 as a number, which only the asa machine does.
const NUMBER: &str = "-2 -= n -1\nn -> 300\n";

#[test]
fn the_example_runs() {
    let sandbox = Sandbox::new().with("countdown.sbl", project_file("examples/countdown.sbl"));
    let output = "T minus 3\nT minus 2\nT minus 1\nLift-off\n";
    sandbox.expanse("run countdown.sbl").assert().success().stdout(output).stderr("");
}

#[test]
fn images_are_written_as_asa_writes_them_and_run_again() {
    let sandbox = Sandbox::new().with("n.sbl", NUMBER);
    for flags in ["", "--format text", "-o n.rsl"] {
        sandbox.expanse(&format!("build n.sbl {flags}")).assert().success();
    }
    assert_eq!(sandbox.read("n.bin"), [0, 3, 0xFF, 0xFE, 0xFF, 0xFF, 1, 44]);
    assert_eq!(sandbox.read("n.sblx"), b"3 65534 65535 300");
    for image in ["n.sblx", "n.rsl", "--machine asa n.bin"] {
        sandbox.expanse(&format!("exec {image}")).assert().success().stdout("300\n").stderr("");
    }
}

#[test]
fn an_sblx_file_implies_asa_unless_told_otherwise() {
    let sandbox = Sandbox::new().with("halt.sblx", "0 0 65535").with("halt.exn", "0, 0, -1");
    for (flags, machine) in [("", "asa"), ("--machine subleq", "subleq")] {
        sandbox.expanse(&format!("exec halt.sblx --report r.json {flags}")).assert().success();
        assert_eq!(sandbox.json("r.json")["machine"], machine);
    }
    sandbox.expanse("build halt.exn -o out.sblx").assert().success();
    assert_eq!(sandbox.read("out.sblx"), b"0 0 65535");
}

#[test]
fn the_type_check_can_be_turned_off() {
    let sandbox = Sandbox::new().with("t.sbl", "@Word a? [a?]\n!Word 7");
    assert!(sandbox.refusal("build t.sbl", 1).contains("t.sbl:2:7"));
    sandbox.expanse("build t.sbl --no-type-check --format text -o -").assert().stdout("7");
}

#[test]
fn a_failed_assertion_names_its_line() {
    let source = "#sublib/Assert\n.main ->\n!Assert::Eq ONE TRUE\n!Assert::EqToLit ONE 2\n!Halt";
    let sandbox = Sandbox::new().with("t.sbl", source);
    let assert = sandbox.expanse("run t.sbl").assert().code(3);
    let assert = assert.stdout("Assertion failed.\nLH: 1\nRH: 2\n\n");
    let message = String::from_utf8_lossy(&assert.get_output().stderr);
    assert!(message.contains("breakpoint") && message.contains("t.sbl:4:1"), "{message}");
}

#[test]
fn the_listing_shows_each_instruction_beside_its_line() {
    let sandbox = Sandbox::new().with("n.sbl", NUMBER);
    sandbox.expanse("build n.sbl --listing n.lst").assert().success();
    let listing = String::from_utf8(sandbox.read("n.lst")).unwrap();
    assert!(
        listing.lines().any(|line| line.contains(" 3 ") && line.ends_with("-2 -= n -1")),
        "{listing}"
    );
}
