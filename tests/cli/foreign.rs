//! Other people's files: each gives the right result, or one message whose advice gives it.

use std::io::Write;
use std::process::Output;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{Sandbox, project_file};

const INPUT: &str = "ab";
/// Each file that has a right result, and that result.
const FILES: [(&str, &str); 17] = [
    ("foreign/sqasm.asq", "OKOKOK"),
    ("foreign/wiki.slq", "OK"),
    ("foreign/sic1.asm", "79\n75\n"),
    ("foreign/source.sq", "OK"),
    ("foreign/image.dec", "OK"),
    ("foreign/out-symbol.sq", "OK"),
    ("foreign/semicolons.sq", "OK"),
    ("foreign/brackets.sq", "OK"),
    ("foreign/off-the-end.sq", "O"),
    ("foreign/cat.sq", INPUT),
    ("foreign/wide-sum.sq", "Y"),
    ("foreign/readmemh.hex", "OK"),
    ("foreign/logisim.hex", "OK"),
    ("foreign/number.sq", "1234\n"),
    ("foreign/lambda.sq", "\u{3BB}"),
    ("big-endian-32.bin", "OK"),
    ("mapped-port.bin", "OK"),
];

fn fixture(path: &str) -> Vec<u8> {
    project_file(&format!("tests/cli/fixtures/{path}"))
}

fn attempt(sandbox: &Sandbox, arguments: &[String]) -> (Output, Vec<String>) {
    let mut command = sandbox.expanse("");
    let output = command.args(arguments).args(["--max-steps", "5000"]).write_stdin(INPUT).output();
    let output = output.unwrap();
    let said = format!("\n{}", String::from_utf8_lossy(&output.stderr));
    let said = ["error", "warning", "note"]
        .iter()
        .fold(said, |said, kind| said.replace(&format!("\n{kind}: "), "\0"));
    (output, said.split('\0').skip(1).map(String::from).collect())
}

/// `arguments`, changed as `message` says to: a command or a flag in backquotes, or flags to try.
fn advised(arguments: &[String], message: &str) -> Vec<String> {
    let advice = ["try ", "pass ", "run it with "].iter().find_map(|lead| message.split_once(lead));
    let advice = advice.unwrap_or_else(|| panic!("no advice in {message}")).1;
    let advice = match advice.strip_prefix('`') {
        Some(quoted) => quoted.split('`').next(),
        None => advice.lines().next().unwrap().split(", or ").next(),
    };
    let words = shlex::split(advice.unwrap()).unwrap();
    if words[0] == "expanse" { words[1..].into() } else { [arguments, &words].concat() }
}

/// What the file prints with no flags, or once its one message is followed to the letter.
fn result(sandbox: &Sandbox, command: &str, name: &str) -> String {
    let mut arguments = vec![command.to_owned(), name.to_owned()];
    let (mut output, mut messages) = attempt(sandbox, &arguments);
    if let [message] = &messages[..] {
        arguments = advised(&arguments, message);
        (output, messages) = attempt(sandbox, &arguments);
    }
    assert!(output.status.success() && messages.is_empty(), "{arguments:?}: {output:?}");
    String::from_utf8_lossy(&output.stdout).into()
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(content).unwrap();
    packer.finish().unwrap()
}

#[test]
fn every_file_gives_its_result_to_either_command() {
    for (path, right) in FILES {
        let name = path.trim_start_matches("foreign/");
        for (name, content) in
            [(name.to_owned(), fixture(path)), (format!("{name}.gz"), gzip(&fixture(path)))]
        {
            let sandbox = Sandbox::new().with(&name, content);
            for command in ["run", "exec"] {
                assert_eq!(result(&sandbox, command, &name), right, "{command} {name}");
            }
        }
    }
}

#[test]
fn so_it_does_under_any_name() {
    // Only its name says that wide-sum.sq needs wider words.
    for (path, right) in
        FILES.into_iter().filter(|(path, _)| !path.contains("wide") && !path.ends_with("bin"))
    {
        for name in ["it's A.TXT", "a.sl", "a.bin", "a.asq", "a"] {
            let sandbox = Sandbox::new().with(name, fixture(path));
            for command in ["run", "exec"] {
                assert_eq!(result(&sandbox, command, name), right, "{command} {path} as {name}");
            }
        }
    }
}

#[test]
fn so_it_does_however_it_was_saved() {
    for (path, right) in FILES.into_iter().filter(|(path, _)| !path.ends_with("bin")) {
        let text = String::from_utf8(fixture(path)).unwrap();
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let typeset = text.replace('-', "\u{2212}").replace(' ', "\u{A0}");
        let name = path.trim_start_matches("foreign/").to_uppercase();
        for saved in
            [windows.encode_utf16().flat_map(u16::to_le_bytes).collect(), typeset.into_bytes()]
        {
            let sandbox = Sandbox::new().with(&name, saved);
            for command in ["run", "exec"] {
                assert_eq!(result(&sandbox, command, &name), right, "{command} {name}");
            }
        }
    }
}

#[test]
fn raw_words_of_any_size_and_order_get_the_flags_that_read_them() {
    let words = [9i64, -1, 3, 10, -1, 6, 11, 11, -1, 79, 75, 0, 0];
    for size in [1, 2, 3, 4, 8] {
        let little = words.map(|word| word.to_le_bytes()[..size].to_vec()).concat();
        let big = words.map(|word| word.to_be_bytes()[8 - size..].to_vec()).concat();
        for content in [little, big] {
            assert_eq!(
                result(&Sandbox::new().with("a.bin", content), "exec", "a.bin"),
                "OK",
                "{size}"
            );
        }
    }
}

#[test]
fn raw_words_under_a_name_for_text_are_run_once_that_is_said() {
    for name in ["a.dec", "a.hex", "a.coe"] {
        let sandbox = Sandbox::new()
            .with(name, [6i16, -1, 3, 7, 7, -1, 79, 0].map(i16::to_le_bytes).concat());
        for command in ["run", "exec"] {
            assert_eq!(result(&sandbox, command, name), "O", "{command} {name}");
        }
    }
}

#[test]
fn other_signs_of_the_wrong_machine_get_the_right_one() {
    for (image, right) in [
        ("6 255 3 7 7 255 79 0", "O"),
        ("254 6 3 7 7 255 177 0", "79\n"),
        ("9 10 -32757 10 -1 6 0 0 -1 79 0 0", "O"),
        ("9 10 2147483659 10 -1 6 0 0 -1 79 0 0", "O"),
        ("6 -1 3 -1 -1 -1 79", "O"),
        ("6 -1 3 -1 -1 -1 79 2147483647", "O"),
        ("6 -2 3 7 7 -1 79 0", "79\n"),
        ("6 -2 3 7 7 -1 -79 0", "O"),
        ("6 -1 3 7 7 -1 79 0 100000", "O"),
    ] {
        assert_eq!(result(&Sandbox::new().with("a.dec", image), "exec", "a.dec"), right, "{image}");
    }
}

#[test]
fn a_sign_that_comes_late_in_a_run_is_still_seen() {
    // Counts to 30,000 first, and then runs off its end.
    let sandbox = Sandbox::new()
        .with("late.dec", "0 0 6  -1 -30000 0  3 4 6")
        .with("cat.dec", fixture("foreign/cat.sq"));
    for engine in ["--jit", "--interpret"] {
        for name in ["late.dec", "cat.dec"] {
            let mut command =
                sandbox.expanse(&format!("exec {name} {engine} --word-size 4 --timeout 0.3"));
            let said = String::from_utf8(command.output().unwrap().stderr).unwrap();
            assert!(said.starts_with("warning: ") && said.contains("--machine mazonka"), "{said}");
            assert_eq!(said.lines().count(), 2, "{said}");
        }
    }
    let said = sandbox.refusal("exec late.dec --machine subleq --max-steps 99999", 4);
    assert!(said.starts_with("stopped: "), "{said}");
}

#[test]
fn a_language_that_is_not_read_gets_one_error() {
    let sandbox = Sandbox::new().with("a.asq", fixture("foreign/sblasm.asq"));
    for command in ["run", "build", "exec", "debug", "disasm"] {
        let said = sandbox.refusal(&format!("{command} a.asq"), 1);
        assert_eq!(said.matches("error").count(), 1, "{said}");
        assert!(said.contains("is for sblasm") && said.contains("its images do run"), "{said}");
    }
}

#[test]
fn hex_with_no_letters_is_hex_to_every_command() {
    let sandbox = Sandbox::new().with("a.hex", fixture("foreign/no-letters.hex"));
    for command in ["run", "exec"] {
        sandbox.expanse(&format!("{command} a.hex --dump m.bin")).assert().success().stderr("");
        assert_eq!(sandbox.read("m.bin")[..6], [16, 0, 17, 0, 3, 0]);
    }
    assert!(sandbox.refusal("build a.hex", 1).contains("is an image already"));
}

#[test]
fn build_prints_the_command_that_runs_its_image() {
    let sandbox = Sandbox::new()
        .with("a.asq", fixture("foreign/source.sq"))
        .with("a.exn", "9, -1, 3, 10, -1, 6, 11, 11, -1, 79, 75, 0");
    for (build, wanted) in [
        ("a.exn -o a.hex", None),
        ("a.exn -o a.mem --word-size 1", None),
        ("a.exn --format logisim --word-size 4", None),
        ("a.asq -o a.rsl", None),
        ("a.asq", Some("--machine mazonka a.dec")),
        ("a.asq -o it's.hex", Some("--machine mazonka \"it's.hex\"")),
        ("a.exn --word-size 3 --endian big", Some("--word-size 3 --endian big a.bin")),
        ("a.exn --format hex -o a.txt", Some("--format hex a.txt")),
        ("a.exn --format raw -o a.mif", Some("--format raw a.mif")),
        ("a.exn --format text -o a.mem", Some("--format text a.mem")),
    ] {
        let said = sandbox.refusal(&format!("build {build}"), 0);
        let note = wanted.map(|it| format!("note: run it with `expanse exec {it}`\n"));
        assert_eq!(said, note.unwrap_or_default(), "{build}");
        let file = build.split_once("-o ").map_or("a.hex", |(_, it)| it.split(' ').next().unwrap());
        let arguments = wanted.map_or(vec!["exec".into(), file.into()], |_| advised(&[], &said));
        let (output, messages) = attempt(&sandbox, &arguments);
        assert_eq!((&output.stdout[..], messages), (&b"OK"[..], vec![]), "{build}");
    }
    let said = sandbox.refusal("build a.asq --message-format json", 0);
    assert_eq!(said.parse::<serde_json::Value>().unwrap()["severity"], "info");
    for flags in ["-o b.mif", "-o b.COE", "-o b.hex --build-mode relocation"] {
        assert!(sandbox.refusal(&format!("build a.exn {flags}"), 2).contains("--format hex"));
    }
}

#[test]
fn a_pipe_may_hold_a_source_an_image_or_a_packed_snapshot() {
    let sandbox = Sandbox::new().with("a.dec", fixture("foreign/image.dec"));
    for path in ["foreign/source.sq", "foreign/image.dec", "foreign/logisim.hex"] {
        sandbox.expanse("run -").write_stdin(fixture(path)).assert().success().stdout("OK");
    }
    sandbox.expanse("exec a.dec --max-steps 1 --snapshot s").assert().stdout("O");
    sandbox.expanse("exec -").write_stdin(gzip(&sandbox.read("s"))).assert().success().stdout("K");
}

#[test]
fn the_tools_take_these_sources_and_sic1s_breakpoints() {
    let sandbox = Sandbox::new()
        .with("a.asq", fixture("foreign/sqasm.asq"))
        .with("a.asm", "subleq @OUT, @t\n!subleq @OUT, @t\nsubleq @t, @t, @HALT\n@t: .data -5");
    let debugged = |name: &str, script: &str| {
        let output = sandbox.expanse(&format!("debug {name}")).write_stdin(script).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let said = debugged("a.asm", "continue\nprint t");
    assert!(said.contains("a.asm:2") && said.contains("t = -5"), "{said}");
    assert!(debugged("a.asq", "break again\ncontinue\nprint left").contains("left = 2"));
    assert!(sandbox.printed("profile a.asq --table -").contains("a.asq:2"));
    assert!(
        sandbox.refusal("build a.asq -o a.rsl --listing -", 0).contains("a.asq:3  one left (-1)")
    );
}
