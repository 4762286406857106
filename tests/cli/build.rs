//! `expanse build` and `expanse run`.

use serde_json::{Value, json};

use crate::{Sandbox, project_file};

fn hello() -> Sandbox {
    Sandbox::new().with("hello.exn", project_file("examples/hello.exn"))
}

#[test]
fn the_sample_runs_from_its_source_and_from_every_format() {
    let sandbox = hello();
    sandbox.expanse("run hello.exn").assert().success().stdout("Hello, world!\n").stderr("");
    assert!(sandbox.refusal("exec hello.exn", 1).contains("is a source, for `expanse run`"));
    for (flags, image, exec_flags) in [
        ("", "hello.bin", ""),
        ("--format text", "hello.dec", ""),
        ("--word-size 3 --endian big -o a.sl", "a.sl", "--word-size 3 --endian big"),
        ("--word-size 5 --endian big -o a.rsl", "a.rsl", ""),
        ("--word-size 8 --build-mode relocation --strip -o a.bin", "a.bin", "--machine subleq"),
    ] {
        let said = sandbox.refusal(&format!("build hello.exn {flags}"), 0);
        assert_eq!(said.is_empty(), image != "a.sl", "{said}");
        let mut exec = sandbox.expanse(&format!("exec {image} {exec_flags}"));
        exec.assert().success().stdout("Hello, world!\n");
    }
}

#[test]
fn raw_words_have_every_size_and_both_byte_orders() {
    let sandbox = Sandbox::new().with("a.exn", "1, -2, WORD_SIZE + 16 * ENDIAN");
    for size in 1..=8 {
        let little = |word: i64| word.to_le_bytes()[..size].to_vec();
        let big = |word: i64| word.to_be_bytes()[8 - size..].to_vec();
        let build = |endian| {
            sandbox.expanse(&format!("build a.exn -o - --word-size {size} --endian {endian}"))
        };
        build("little").assert().stdout([1, -2, size as i64].map(little).concat());
        build("big").assert().stdout([1, -2, size as i64 + 16].map(big).concat());
    }
}

#[test]
fn flags_set_the_built_in_constants() {
    let source = "BUILD_MODE, MAX_FILESIZE, MAX_ADDRESS, MAX_DEPTH, DIAGNOSTIC_BASE";
    let sandbox = Sandbox::new().with("a.exn", format!("info([{source}])"));
    let flags = "--max-filesize 0x10 --max-address 99 --max-depth 7 --diagnostic-base 10";
    let mut build = sandbox.expanse(&format!("build a.exn -o a.rsl {flags}"));
    build.assert().success().stderr("info: 1 16 99 7 10\n");
    for (flags, complaint) in [
        ("--max-filesize 0", "from 1 to 65535"),
        ("--max-filesize 256 --word-size 1", "from 1 to 255"),
        ("--max-address 65536 -o a.rsl", "from 1 to 65535"),
        ("--max-address 10", "must equal --max-filesize"),
        ("--diagnostic-base 3", "2, 8, 10, 16"),
        ("--build-mode raw -o a.rsl", "relocation mode"),
        ("--build-mode relocation --format text", "reloc format"),
        ("-o a.exn", "is a source, and"),
        ("--listing ./a.exn", "is a source, and"),
    ] {
        let message = sandbox.refusal(&format!("build a.exn {flags}"), 2);
        assert!(message.contains(complaint), "{flags}: {message}");
    }
}

#[test]
fn a_failed_build_leaves_the_older_files() {
    let sandbox = hello().with("bad.exn", "1, oops").with("a.bin", "old").with("a.lst", "old");
    assert!(sandbox.refusal("build bad.exn -o a.bin --listing a.lst", 1).contains("`oops`"));
    assert!(sandbox.refusal("build none.exn -o a.bin", 1).contains("cannot read none.exn"));
    assert!(sandbox.refusal("build hello.exn -o a.bin --listing no/a.lst", 1).contains("no/a.lst"));
    assert_eq!([sandbox.read("a.bin"), sandbox.read("a.lst")], [b"old", b"old"]);
}

#[test]
fn no_output_takes_the_place_of_a_source_or_of_another_output() {
    let sandbox = hello().with("other.sbl", "kept");
    for command in ["build hello.exn -o other.sbl", "run hello.exn --report other.sbl"] {
        assert!(sandbox.refusal(command, 2).contains("other.sbl is a source"), "{command}");
    }
    assert_eq!(sandbox.read("other.sbl"), b"kept");
    assert!(sandbox.refusal("build hello.exn -o a --listing ./a", 2).contains("the same file"));
}

#[test]
fn an_image_given_to_build_points_to_exec() {
    let sandbox = Sandbox::new().with("a.dec", "0 0 -1");
    assert!(sandbox.refusal("build a.dec", 1).contains("run it with `expanse exec a.dec`"));
}

#[test]
fn a_raw_image_has_the_byte_order_of_its_machine() {
    let sandbox = Sandbox::new().with("a.sbl", "1").with("a.exn", "1");
    for (arguments, bytes) in [
        ("a.sbl", &[0, 1][..]),
        ("a.sbl --machine mazonka", &[1, 0]),
        ("a.exn --machine asa", &[0, 1]),
        ("a.exn --machine mazonka", &[1, 0, 0, 0]),
    ] {
        sandbox.expanse(&format!("build {arguments} -o -")).assert().success().stdout(bytes);
    }
}

/// The `text` blocks of the page on building.
fn manual_transcripts() -> Vec<String> {
    let page = String::from_utf8(project_file("docs/building.md")).unwrap().replace('\r', "");
    page.split("```text\n").skip(1).map(|block| block.split("```").next().unwrap().into()).collect()
}

#[test]
fn the_listing_and_the_error_are_as_the_manual_shows() {
    let macros = "macro put(cell) { cell, -1, \\ }\n";
    let sandbox = Sandbox::new()
        .with("hi.exn", format!("{macros}put(text)\nput(text + 1)\n0, 0, -1\ntext: \"Hi\"\n"))
        .with("bad.exn", format!("{macros}put(70000)\n"));
    let transcripts = manual_transcripts();
    sandbox.expanse("build hi.exn --listing hi.lst").assert().success();
    assert_eq!(String::from_utf8(sandbox.read("hi.lst")).unwrap(), transcripts[0]);
    assert_eq!(sandbox.refusal("build bad.exn", 1).trim_end(), transcripts[1].trim_end());
}

#[test]
fn messages_come_as_json_lines() {
    let source = "macro f(x) {\n  \"\u{E9}\", 1 / x\n}\nconst unused = 0\nf(0)";
    let printed =
        Sandbox::new().with("a.exn", source).refusal("run a.exn --message-format json", 1);
    let messages: Vec<Value> = printed.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!((messages.len(), &messages[0]["severity"]), (2, &json!("warning")));
    let call = json!({
        "message": "in this call of `f`", "file": "a.exn", "line": 5, "column": 1, "end_column": 5,
    });
    let error = json!({
        "severity": "error", "message": "division by zero", "help": null, "notes": [call],
        "file": "a.exn", "line": 2, "column": 8, "end_column": 13,
    });
    assert_eq!(messages[1], error);
}

#[test]
fn a_fault_names_its_line_and_its_calls() {
    let source = "macro poke(at) { at, at, \\ }\nmacro wild() { poke(1 << 30) }\n\nwild()";
    let sandbox = Sandbox::new().with("a.exn", source);
    let chain = "\n  at a.exn:1:18: macro poke(at) { at, at, \\ }\
        \n  in `poke`, called at a.exn:2:16: macro wild() { poke(1 << 30) }\
        \n  in `wild`, called at a.exn:4:1: wild()\n";
    sandbox.expanse("build a.exn --word-size 4 -o a.rsl").assert().success();
    for command in ["run a.exn --word-size 4", "exec a.rsl --interpret"] {
        let message = sandbox.refusal(command, 3);
        assert!(message.contains("outside memory") && message.ends_with(chain), "{message}");
    }
}

#[test]
fn a_program_can_stop_itself_with_a_reason() {
    let sandbox = Sandbox::new().with("a.exn", "0, 0, 6\nfault(\"first\")\nfault(\"second\")");
    for size in [1, 2, 4, 8] {
        let message = sandbox.refusal(&format!("run a.exn --word-size {size} --report r.json"), 3);
        assert!(message.starts_with("error: fault at pc 6: second\n  at a.exn:3:1"), "{message}");
        let report = sandbox.json("r.json");
        assert_eq!([&report["outcome"], &report["reason"]], ["fault", "second"]);
    }
    sandbox.expanse("build a.exn -o a.rsl --strip").assert().success();
    assert_eq!(sandbox.refusal("exec a.rsl", 3), "error: fault at pc 6: second\n");
}

#[test]
fn a_source_comes_from_standard_input_and_imports_from_folders() {
    let sandbox = Sandbox::new().with("empty.exn", "");
    std::fs::create_dir(sandbox.path("lib")).unwrap();
    let sandbox = sandbox.with("lib/m.exn", "pub const N = 5");
    let mut build = sandbox.expanse("build - -I lib --format text");
    build.write_stdin("import \"m\" as m\nm.N, -1").assert().success().stdout("5 -1\n");
    assert!(sandbox.refusal("run empty.exn", 1).contains("makes no words"));
}

#[test]
fn constants_come_from_the_command_line() {
    let sandbox = Sandbox::new().with("a.exn", "const N = 5\nN, ON, TEXT").with("a.spasm", "HALT");
    let build = "build a.exn --format text -o -";
    let words = sandbox.printed(&format!("{build} -D N=-1_000 -DON --define TEXT=\"=\""));
    assert_eq!(words, "-1000 1 61\n");
    for (define, cause) in [
        ("TEXT=hi", "-D TEXT: `hi` is not a number, a character or a string"),
        ("N=1;2", "`1;2` is not a number"),
        ("N=", "`` is not a number"),
        ("N=0x", "-D N: this is not a hexadecimal number"),
        ("2N=1", "-D 2N: this is not a name"),
        ("WORD_SIZE=4", "such as --word-size"),
    ] {
        let message = sandbox.refusal(&format!("{build} -D {define}"), 1);
        assert!(message.contains(cause), "{message}");
    }
    assert!(sandbox.refusal("run a.spasm -D N=1", 2).contains("not to spasm"));
}

#[test]
fn a_warning_has_a_name_that_turns_it_off() {
    let sandbox = Sandbox::new().with("a.exn", "const spare = 0\n0, 0, \\");
    let built = sandbox.expanse("build a.exn --message-format json").assert().success();
    let printed = String::from_utf8_lossy(&built.get_output().stderr);
    let names = printed.lines().map(|line| line.parse::<Value>().unwrap()["warning"].clone());
    assert_eq!(Vec::from_iter(names), ["unused", "runs-off"]);
    for flags in ["-A unused --allow runs-off", "-A unused,runs-off", "-A all"] {
        sandbox.expanse(&format!("build a.exn {flags}")).assert().success().stderr("");
    }
    assert!(sandbox.refusal("build a.exn -A unsued", 2).contains("unused"));
}
