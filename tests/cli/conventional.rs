//! KSASM and Spasm from the command line.

use crate::Sandbox;

const KSASM: &str = ".macro show(x) debug:i16 x, _\n.show($(6 * 7))\n";

#[test]
fn the_default_output_runs_with_no_flags() {
    let sandbox = Sandbox::new().with("a.ksasm", KSASM).with("b.spasm", "IN r1 ADI r1, 1 OUT r1");
    sandbox.expanse("build a.ksasm").assert().success().stderr("");
    sandbox.expanse("exec a.rsl").assert().success().stdout("42\n");
    sandbox.expanse("build b.spasm").assert().success().stderr("");
    sandbox.expanse("exec b.rsl").write_stdin("H").assert().success().stdout("I");
}

#[test]
fn a_text_image_runs_at_eight_bytes_a_word() {
    let sandbox = Sandbox::new().with("a.ksasm", KSASM);
    sandbox.expanse("build a.ksasm -o a.dec").assert().success();
    sandbox.expanse("exec a.dec --word-size 8").assert().success().stdout("42\n");
    assert!(sandbox.refusal("build a.ksasm --word-size 2", 2).contains("8-byte words"));
}

#[test]
fn expand_prints_the_tokens_and_builds_nothing() {
    let sandbox = Sandbox::new().with("a.ksasm", KSASM).with("b.ksasm", ".endns").with("c.exn", "");
    let expanded = "debug:i16 $(6 * 7), _\n";
    sandbox.expanse("build a.ksasm --expand").assert().success().stdout(expanded);
    assert!(!sandbox.path("a.rsl").exists());
    assert!(sandbox.refusal("build b.ksasm --expand", 1).contains("b.ksasm:1:1"));
    assert!(sandbox.refusal("build c.exn --expand", 2).contains("for KSASM and Spasm"));
}

#[test]
fn a_fault_names_its_source_line() {
    let sandbox =
        Sandbox::new().with("a.ksasm", "\n\ndiv:u8 $(1), $(0)").with("b.spasm", "\na: CALL a");
    let message = sandbox.refusal("run a.ksasm", 3);
    assert!(message.contains("division by zero") && message.contains("a.ksasm:3:"), "{message}");
    sandbox.expanse("build b.spasm").assert().success();
    let message = sandbox.refusal("exec b.rsl", 3);
    assert!(message.contains("stack overflow") && message.contains("b.spasm:2:"), "{message}");
}

#[test]
fn other_machines_are_refused() {
    let sandbox = Sandbox::new().with("a.ksasm", KSASM).with("b.spasm", "HALT");
    sandbox.expanse("run a.ksasm --machine subleq").assert().success().stdout("42\n");
    for command in
        ["run a.ksasm --machine addleq", "build b.spasm -o b.sblx", "bench b.spasm --machine asa"]
    {
        let assert = sandbox.expanse(command).assert().failure();
        let message = String::from_utf8_lossy(&assert.get_output().stderr);
        assert!(message.contains("compiles only for the subleq machine"), "{command}: {message}");
    }
}
