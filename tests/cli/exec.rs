//! `expanse exec`, on files and pipes.

use crate::{Sandbox, project_file};

const ENGINES: [&str; 2] = ["--jit", "--interpret"];
/// Copies input to output, up to its end.
pub(crate) const CAT: &str = "-1 15 3  16 15 -1  17 15 9  15 -1 12  15 15 0  0 -1 1";
pub(crate) const SPIN: &str = "3 3 0 0";

#[test]
fn the_sample_runs_at_every_word_size() {
    let sandbox = Sandbox::new().with("hello.dec", project_file("examples/hello.dec"));
    for engine in ENGINES {
        for size in 1..=8 {
            let mut command =
                sandbox.expanse(&format!("exec {engine} --word-size {size} hello.dec"));
            command.assert().success().stdout("Hello, world!\n").stderr("");
        }
    }
}

#[test]
fn every_byte_passes_through_unchanged() {
    let sandbox = Sandbox::new().with("cat.dec", CAT);
    let bytes: Vec<u8> = (0..=255).cycle().take(1_000_000).collect();
    for engine in ENGINES {
        let mut command = sandbox.expanse(&format!("exec {engine} cat.dec --report r.json"));
        command.write_stdin(bytes.clone()).assert().success().stdout(bytes.clone());
        let report = sandbox.json("r.json");
        assert_eq!(report["outcome"], "halted");
        assert_eq!(report["steps"], 5_000_002);
        assert_eq!(report["pc"], 65535);
        assert_eq!(report["input_bytes"], 1_000_000);
    }
}

#[test]
fn images_load_one_after_another_and_a_dash_is_standard_input() {
    let sandbox = Sandbox::new().with("code.bin", [0, 6, 255, 255, 0, 3, 0, 0, 0, 0, 255, 255]);
    sandbox
        .expanse("exec --endian big code.bin -")
        .write_stdin("65")
        .assert()
        .success()
        .stdout("A");
}

#[test]
fn names_may_have_upper_case_extensions_spaces_and_accents() {
    let sandbox = Sandbox::new().with("mon café.EXN", project_file("examples/hello.exn"));
    for image in ["é 1.DEC", "é 2.BIN", "é 3.RSL"] {
        sandbox.expanse("build").args(["mon café.EXN", "-o", image]).assert().success();
        sandbox.expanse("exec").arg(image).assert().success().stdout("Hello, world!\n");
    }
    assert!(sandbox.read("é 1.DEC").is_ascii() && sandbox.read("é 3.RSL").starts_with(b"\x89RSL"));
}

#[test]
fn a_step_limit_is_exact_and_leaves_a_report_and_a_dump() {
    let sandbox = Sandbox::new().with("count.dec", "6 7 3  8 8 0  -1 0 0");
    for (engine, name) in ENGINES.into_iter().zip(["jit", "interpreter"]) {
        let flags = "--word-size 4 --endian big --max-steps 20000001 --report r.json --dump m.bin";
        let message = sandbox.refusal(&format!("exec {engine} {flags} count.dec"), 4);
        assert_eq!(message, "stopped: --max-steps reached after 20000001 steps, at pc 3\n");
        let report = sandbox.json("r.json");
        assert_eq!((&report["outcome"], &report["engine"]), (&"step-limit".into(), &name.into()));
        let memory = [6, 7, 3, 8, 8, 0, -1, 10_000_001].map(i32::to_be_bytes);
        assert_eq!(sandbox.read("m.bin"), memory.as_flattened());
    }
}

#[test]
fn a_timeout_stops_a_loop() {
    let sandbox = Sandbox::new().with("spin.dec", SPIN);
    for engine in ENGINES {
        sandbox.refusal(&format!("exec {engine} --timeout 0.1 --report r.json spin.dec"), 4);
        assert_eq!(sandbox.json("r.json")["outcome"], "time-limit");
    }
}

#[test]
fn a_fault_names_the_step_the_pc_the_operands_and_the_address() {
    let sandbox = Sandbox::new().with("wild.dec", "0 0 3  1 100 -1");
    let message = sandbox.refusal("exec --word-size 4 --memory 100 --report r.json wild.dec", 3);
    assert!(
        message.contains("step 2, pc 3 (A=1 B=100 C=-1): cannot write address 100"),
        "{message}"
    );
    let report = sandbox.json("r.json");
    assert_eq!((&report["outcome"], &report["steps"]), (&"fault".into(), &1.into()));
    assert_eq!(report["fault"]["address"], 100);
}

#[test]
fn stats_go_to_standard_error() {
    let sandbox = Sandbox::new().with("halt.dec", "0 0 -1");
    assert!(sandbox.refusal("exec --stats halt.dec", 0).contains("steps     1\n"));
}

#[test]
fn bad_images_get_one_line_and_exit_code_1() {
    let sandbox = Sandbox::new()
        .with("empty.bin", "")
        .with("cut.bin", [0; 5])
        .with("token.dec", "1 2\n3 four")
        .with("wide.dec", "70000")
        .with("spin.dec", SPIN);
    for (arguments, cause) in [
        ("missing.bin", "missing.bin: no such file"),
        (".", ".: this is a folder"),
        ("empty.bin", "empty.bin: the image has no words"),
        ("cut.bin", "cut.bin: 5 bytes is not a whole number"),
        ("token.dec", "token.dec: line 2, column 3: `four`"),
        ("wide.dec", "try --word-size 4"),
        ("--word-size 4 --memory 3 spin.dec", "try --memory 4"),
        ("--word-size 8 --memory 18446744073709551615 spin.dec", "try a lower --memory"),
        ("--report nowhere/r.json spin.dec", "cannot write nowhere/r.json"),
    ] {
        let message = sandbox.refusal(&format!("exec {arguments}"), 1);
        assert!(message.contains(cause), "wanted {cause:?} in {message:?}");
        assert_eq!(message.lines().count(), 1, "{message}");
    }
}

#[test]
fn bad_flags_are_named_and_get_exit_code_2() {
    let sandbox = Sandbox::new().with("spin.dec", SPIN);
    for flags in [
        "--word-size 9",
        "--word-size 0",
        "--endian middle",
        "--machine z80",
        "--max-steps -1",
        "--timeout -1",
        "--timeout nan",
        "--memory 0",
        "--memory 4294967297 --word-size 4",
        "--jit --interpret",
    ] {
        let message = sandbox.refusal(&format!("exec {flags} spin.dec"), 2);
        assert!(message.contains(flags.split(' ').next().unwrap()), "{flags}: {message}");
    }
}
