//! `expanse disasm`, `profile` and `--trace`, and the transcripts on their pages.

use crate::exec::{CAT, SPIN};
use crate::{Sandbox, project_file};

pub(crate) fn with_examples() -> Sandbox {
    let example = |name| project_file(&format!("examples/{name}"));
    Sandbox::new().with("hello.dec", example("hello.dec")).with("stars.exn", example("stars.exn"))
}

/// Runs each `$ expanse` command in the `console` blocks of a page, with any debugger commands
/// shown as its input, and compares both of its outputs with what follows. A page's `exn` block is
/// there as the file that its first line names.
#[cfg(unix)]
#[test]
fn the_transcripts_in_the_manual_are_real() {
    for page in ["README", "docs/disassembler", "docs/debugger", "docs/profiler", "docs/snapshots"]
    {
        let text = String::from_utf8(project_file(&format!("{page}.md"))).unwrap();
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        let runs: Vec<&str> = blocks.flat_map(|block| block.split("\n$ expanse").skip(1)).collect();
        assert!(!runs.is_empty(), "{page}");
        let sources = text.split("```exn\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        let sandbox = sources.fold(with_examples(), |sandbox, source| {
            sandbox.with(source.lines().next().unwrap().trim_start_matches("// "), source)
        });
        for run in runs {
            let (arguments, shown) = run.split_once('\n').unwrap_or((run, ""));
            let typed = shown.lines().filter_map(|line| line.strip_prefix("(expanse) "));
            let mut command = assert_cmd::Command::new("sh");
            command.args(["-c", &format!("exec 2>&1; exec \"$0\" {arguments}"), crate::BINARY]);
            command.write_stdin(typed.collect::<Vec<_>>().join("\n")).timeout(crate::PATIENCE);
            let output = command.current_dir(sandbox.path("")).output().unwrap().stdout;
            assert_eq!(String::from_utf8_lossy(&output).trim_end(), shown.trim_end(), "{page}");
        }
    }
}

#[test]
fn the_source_of_a_raw_image_builds_back_by_the_command_in_it() {
    let sandbox = with_examples();
    let flags = "--word-size 3 --machine subneg --endian big";
    sandbox.expanse(&format!("build stars.exn {flags} -o first.bin")).assert().success();
    sandbox.expanse(&format!("disasm first.bin {flags} --source -o again.exn")).assert().success();
    let source = String::from_utf8(sandbox.read("again.exn")).unwrap();
    let (_, command) = source.lines().next().unwrap().split_once("expanse ").unwrap();
    sandbox.expanse(&command.replace("FILE", "again.exn")).assert().success();
    assert_eq!(sandbox.read("again.bin"), sandbox.read("first.bin"));
    assert!(sandbox.refusal("build again.exn", 1).contains(flags));
}

#[test]
fn a_source_is_neither_overwritten_nor_loaded_with_others() {
    let sandbox = with_examples().with("bad.exn", "nowhere");
    for command in ["disasm --source -o", "profile --html", "run --snapshot", "debug --output"] {
        let refusal = sandbox.refusal(&format!("{command} stars.exn stars.exn"), 2);
        assert!(refusal.contains("is a source, and"), "{refusal}");
    }
    for command in ["disasm", "debug", "profile"] {
        assert!(sandbox.refusal(&format!("{command} hello.dec stars.exn"), 2).contains("alone"));
        assert!(sandbox.refusal(&format!("{command} bad.exn"), 1).contains("nowhere"));
        assert!(sandbox.refusal(&format!("{command} absent.dec"), 1).contains("no such file"));
    }
}

#[test]
fn a_trace_has_a_line_a_step_on_either_engine() {
    let sandbox = Sandbox::new().with("cat.dec", CAT).with("spin.dec", SPIN);
    for engine in ["--jit", "--interpret"] {
        let mut command = sandbox.expanse(&format!("exec {engine} cat.dec --trace t.txt"));
        command.write_stdin("A").assert().success().stdout("A").stderr("");
        assert_eq!(
            String::from_utf8(sandbox.read("t.txt")).unwrap(),
            "1 0 -1 15 3 in[15]=65 3\n2 3 16 15 -1 [15]=66 6\n3 6 17 15 9 [15]=65 9\n\
             4 9 15 -1 12 out=65 12\n5 12 15 15 0 [15]=0 0\n6 0 -1 15 3 end[15]=-1 3\n\
             7 3 16 15 -1 [15]=0 -1\n"
        );
        sandbox.refusal(&format!("exec {engine} spin.dec --trace t.txt --max-steps 5000"), 4);
        assert_eq!(sandbox.read("t.txt").iter().filter(|&&byte| byte == b'\n').count(), 5000);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_trace_that_cannot_be_written_stops_the_run() {
    let refusal =
        Sandbox::new().with("spin.dec", SPIN).refusal("exec spin.dec --trace /dev/full", 1);
    assert!(refusal.contains("cannot write /dev/full"), "{refusal}");
}

#[test]
fn a_profile_that_a_limit_cuts_short_writes_every_view() {
    let sandbox = Sandbox::new().with("spin.dec", SPIN);
    let views = "--table t.txt --json p.json --folded f.txt --html p.html";
    sandbox.refusal(&format!("profile spin.dec --max-steps 50000000 {views}"), 4);
    assert_eq!(sandbox.json("p.json")["loops"][0]["passes"], 50_000_000);
    assert_eq!(sandbox.read("f.txt"), b"0-2 50000000\n");
    assert!(sandbox.read("t.txt").starts_with(b"50,000,000 steps"));
    assert!(sandbox.read("p.html").ends_with(b"</html>\n"));
}

#[test]
fn standard_output_has_the_guests_bytes_or_one_view_and_never_both() {
    let sandbox = with_examples();
    let assert = sandbox.expanse("profile stars.exn").assert().success().stdout("***\n**\n*\n");
    assert!(String::from_utf8_lossy(&assert.get_output().stderr).contains("By source line"));
    let assert = sandbox.expanse("profile stars.exn --json -").assert().stderr("***\n**\n*\n");
    let json: serde_json::Value = serde_json::from_slice(&assert.get_output().stdout).unwrap();
    assert_eq!(json["steps"], 35);
    assert!(sandbox.refusal("profile stars.exn --json - --folded -", 2).contains("only one"));
}

/// The engine's tests check that this is the IR that the program gives.
#[test]
fn the_jits_worked_example_is_the_one_that_is_tested() {
    let manual = include_str!("../../docs/jit.md");
    assert!(manual.contains(include_str!("../../engine/src/tests/worked_example.dec")));
    assert!(manual.contains(include_str!("../../engine/src/tests/worked_example.ir")));
}
