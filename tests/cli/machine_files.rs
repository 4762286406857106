//! `--machine FILE.toml`, and `expanse machines NAME --toml`.

use std::fs;

use crate::{Sandbox, project_file};

const ENGINES: [&str; 2] = ["--interpret", "--jit"];

fn with_example(name: &str) -> Sandbox {
    Sandbox::new().with("m.toml", project_file(&format!("examples/machines/{name}.toml")))
}

fn mapped_port() -> Sandbox {
    with_example("mapped-port").with("ok.bin", project_file("tests/cli/fixtures/mapped-port.bin"))
}

#[test]
fn every_example_runs_on_both_engines() {
    let fixture = |name| project_file(&format!("tests/cli/fixtures/{name}.bin"));
    let doubler = "-1 15 3  15 16 6  16 15 9  15 -2 12  16 16 0  0 0";
    let cases: [(&str, Vec<u8>, &str, &str); 6] = [
        ("big-endian-32", fixture("big-endian-32"), "", "OK"),
        ("mapped-port", fixture("mapped-port"), "", "OK"),
        ("swapped", "0 0 5  1 0  4 -1 8  4 3 11  -1 4 14".into(), "b", "a"),
        ("calculator", doubler.into(), "21 -4000000000", "42\n-8000000000\n"),
        ("calculator", "6 -2 3  -3 0 0  7".into(), "", "7\n"),
        ("bytes", "36 -4 12  37 -4 24  0 0 -4  0x4B4F 0".into(), "", "OK"),
    ];
    for example in fs::read_dir("examples/machines").unwrap() {
        let path = example.unwrap().path();
        assert!(cases.iter().any(|case| path.file_stem().unwrap() == case.0), "{path:?}");
    }
    for (name, image, input, output) in cases {
        let sandbox = with_example(name).with("image", image);
        for engine in ENGINES {
            let mut command = sandbox.expanse(&format!("exec image --machine m.toml {engine}"));
            command.write_stdin(input).assert().success().stdout(output);
        }
    }
}

#[test]
fn a_printed_machine_can_be_edited_and_used() {
    let sandbox = Sandbox::new().with("a.dec", "6 -1 3  0 0 -1  65");
    let file = sandbox.printed("machines subleq --toml");
    let sandbox = sandbox.with("m.toml", file.replace("format = \"byte\"", "format = \"number\""));
    assert_eq!(sandbox.printed("exec a.dec --machine m.toml"), "65\n");
    assert!(sandbox.printed("machines m.toml").starts_with("{output = {format = \"number\"}} ("));
    let message = sandbox.refusal("machines subleq-plus --toml", 1);
    assert!(message.contains("cannot say: a timer, a clock, a screen, keys"), "{message}");
}

#[test]
fn a_bad_machine_file_is_a_usage_error() {
    let sandbox = mapped_port().with("bad.toml", "# mine\nendain = \"big\"");
    for (machine, cause) in [
        ("bad.toml", "line 2, column 1: there is no key `endain` here; the keys are word-size, "),
        ("lost.toml", "no such file"),
        ("{memory=0}", "`memory` must be"),
        ("sublek", "subleq-plus"),
    ] {
        let message = sandbox.refusal(&format!("exec ok.bin --machine {machine}"), 2);
        assert!(message.contains(machine) && message.contains(cause), "{message}");
    }
    let message = sandbox.refusal("exec ok.bin --machine m.toml --report m.toml", 2);
    assert!(message.contains("is a machine file"), "{message}");
}

#[test]
fn a_snapshot_carries_its_machine() {
    let sandbox = mapped_port().with("other.toml", "halt.jump-to-itself = true");
    sandbox.expanse("exec ok.bin --machine m.toml --max-steps 2 --snapshot s").assert().stdout("O");
    assert_eq!(sandbox.printed("exec s --machine m.toml"), "K");
    for other in ["other.toml", "subleq"] {
        let message = sandbox.refusal(&format!("exec s --machine {other}"), 2);
        assert!(message.contains("leave out --machine"), "{message}");
    }
    fs::remove_file(sandbox.path("m.toml")).unwrap();
    for engine in ENGINES {
        assert_eq!(sandbox.printed(&format!("exec s {engine}")), "K");
    }
}

#[test]
fn an_rsl_file_carries_its_machine() {
    let sandbox = mapped_port();
    sandbox.printed("disasm ok.bin --machine m.toml --source -o ok.exn");
    let source = String::from_utf8(sandbox.read("ok.exn")).unwrap();
    let (_, flags) = source.lines().next().unwrap().split_once("FILE").unwrap();
    sandbox.expanse("build ok.exn -o ok.rsl").args(shlex::split(flags).unwrap()).assert().success();
    assert_eq!(sandbox.printed("exec ok.rsl"), "OK");
}

#[test]
fn a_bad_description_in_an_rsl_file_is_refused_with_its_cause() {
    let mut file = project_file("image/tests/fixtures/described.rsl");
    file.truncate(file.len() - 4);
    let at = file.windows(4).position(|it| it == b"kind").unwrap();
    file[at] = 0x1B;
    file.extend(crc32fast::hash(&file).to_le_bytes());
    let sandbox = Sandbox::new().with("bad.rsl", file);
    for command in ["exec", "disasm", "debug", "profile"] {
        let message = sandbox.refusal(&format!("{command} bad.rsl"), 1);
        assert!(message.contains("description is not valid: line 1, column"), "{message}");
        assert!(!message.contains('\x1B'));
    }
}

#[test]
fn a_suite_finds_its_machine_file_beside_it() {
    let suite = "[[workload]]\nfile = '../ok.bin'\nmachine = '../m.toml'\nexpected = 'ok.out'";
    let sandbox = mapped_port();
    fs::create_dir(sandbox.path("suite")).unwrap();
    let sandbox = sandbox.with("suite/bench.toml", suite).with("suite/ok.out", "OK");
    sandbox.printed("bench suite/bench.toml --export again");
    for workloads in ["suite/bench.toml", "again/bench.toml", "ok.bin --machine m.toml"] {
        let table = sandbox.printed(&format!("bench {workloads} --repeats 1"));
        assert!(table.contains("ok"), "{table}");
    }
}
