//! `expanse bench`. Nothing here depends on how long a run takes.

#[cfg(unix)]
mod peers;
mod saved;

use serde_json::{Value, json};

use crate::Sandbox;

/// Copies one byte of input to the output, in three steps.
const ECHO: &str = "-1 9 3  9 -1 6  0 0 -1";
const ENDLESS: &str = "3 3 0 0";

/// The run, as JSON, and standard error, of a command that ends with `code`.
fn bench(sandbox: &Sandbox, arguments: &str, peers: &[&str], code: i32) -> (Value, String) {
    let mut command = sandbox.expanse(&format!("bench --json - {arguments}"));
    let assert = command.args(peers.iter().flat_map(|peer| ["--peer", peer])).assert().code(code);
    let output = assert.get_output();
    (
        serde_json::from_slice(&output.stdout).unwrap(),
        String::from_utf8_lossy(&output.stderr).into(),
    )
}

/// The value of `key` in each element of `list`.
fn each(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|element| element[key].clone()).collect()
}

#[test]
fn files_named_like_the_libraries_do_not_get_in_the_way() {
    let sandbox = Sandbox::new()
        .with("plus", b"\x7fELF\x02\x01\x01\0\0\0")
        .with("std.exn", "not Expanse")
        .with("game.exn", "import \"plus\" as plus\n[0, 0, 0]");
    bench(&sandbox, "--small --repeats 1 sieve kernel", &[], 0);
    sandbox.expanse("build --machine subleq-plus game.exn -o game.bin").assert().success();
}

#[test]
fn runs_the_whole_corpus_by_default() {
    let (run, _) = bench(&Sandbox::new(), "--small --repeats 1", &[], 0);
    let names: Vec<_> = expanse_corpus::Program::all().map(|program| program.name()).collect();
    assert_eq!(each(&run["workloads"], "name"), json!(names));
    for workload in run["workloads"].as_array().unwrap() {
        assert_eq!(each(&workload["results"], "status"), json!(["ok", "ok"]), "{workload}");
    }
    assert_eq!(run["runners"][1]["ratio"]["workloads"], names.len());
}

#[test]
fn warm_up_rounds_are_checked_but_not_timed() {
    let sandbox = Sandbox::new().with("a.dec", ECHO).with("wrong", "?");
    let (run, progress) = bench(&sandbox, "a.dec --interpret --warmup 2 --repeats 1", &[], 0);
    let tasks: Vec<_> = progress.lines().filter(|line| line.starts_with('[')).collect();
    let warming = "a on interpreter, warming up";
    assert_eq!(
        tasks.join("; "),
        format!("[1/3] {warming}; [2/3] {warming}; [3/3] a on interpreter")
    );
    assert_eq!(run["warmup"], 2);
    assert_eq!(run["workloads"][0]["results"][0]["seconds"].as_array().unwrap().len(), 1);
    let (run, progress) = bench(&sandbox, "a.dec --interpret -w 1 --expected wrong", &[], 1);
    assert_eq!(run["workloads"][0]["results"][0]["status"], "mismatch");
    assert!(!progress.contains("[2/4]"), "{progress}");
}

#[test]
fn the_markdown_table_has_whole_rows_and_no_markup_from_names() {
    let sandbox = Sandbox::new().with("a.dec", ECHO);
    let sandbox = sandbox.with("m.toml", "[[workload]]\nname = 'a|*b*'\nfile = 'a.dec'");
    let table = sandbox.printed("bench m.toml --repeats 1 -w 1 --markdown - --json run.json");
    let lines: Vec<&str> = table.lines().collect();
    assert_eq!(
        lines[0],
        "| workload | word | steps | runner | median | spread | steps/s | memory | ratio |"
    );
    assert_eq!(lines[1], "|:---|---:|---:|:---|---:|---:|---:|---:|---:|");
    assert!(lines[2].starts_with(r"| a\|\*b\* | 2 | 3 | interpreter | "), "{table}");
    assert!(lines[3].starts_with("|  |  |  | jit | ") && lines[3].matches('|').count() == 10);
    assert!(table.contains("\n- Whole process, median of 1 run after 1 to warm up;"), "{table}");
    assert_eq!(sandbox.printed("bench --load run.json --export-markdown -"), table);
}

#[test]
fn a_name_is_never_a_formula_in_the_csv() {
    let sandbox = Sandbox::new().with("=1+1.dec", ECHO);
    let csv = sandbox.printed("bench =1+1.dec --interpret --repeats 1 --csv -");
    assert!(csv.lines().nth(1).unwrap().starts_with("'=1+1,"), "{csv}");
}

#[cfg(unix)]
#[test]
fn a_name_is_never_a_command_in_a_peers_script() {
    for name in ["./$(touch MARK).dec", "a b.dec", "it's.dec"] {
        let sandbox = Sandbox::new().with(name, "0 0 -1");
        let mut command = sandbox.expanse("bench --interpret --repeats 1");
        command.args([name, "--peer", "p=sh -c \"test -f {image} && test -f {input}\""]);
        command.assert().success();
        assert!(!sandbox.path("MARK").exists());
    }
}

#[test]
fn interleaves_the_rounds_and_rotates_the_runners() {
    let sandbox = Sandbox::new().with("a.dec", ECHO);
    let (run, progress) = bench(&sandbox, "a.dec gcd:3 --repeats 2", &[], 0);
    let tasks: Vec<_> =
        progress.lines().filter_map(|line| Some(line.split_once("/8] ")?.1)).collect();
    assert_eq!(
        tasks.join(", "),
        "a on interpreter, a on jit, gcd:3 on interpreter, gcd:3 on jit, \
         a on jit, a on interpreter, gcd:3 on jit, gcd:3 on interpreter"
    );
    assert_eq!(run["workloads"][0]["steps"], 3);
    assert_eq!(run["workloads"][0]["results"][1]["seconds"].as_array().unwrap().len(), 2);
}

#[test]
fn each_input_is_a_workload_with_its_own_expected_output() {
    let sandbox = Sandbox::new().with("echo.dec", ECHO).with("x.txt", "x").with("y.txt", "y");
    let arguments =
        "echo.dec -q --jit --input x.txt --input y.txt --expected x.txt --expected x.txt";
    let (run, errors) = bench(&sandbox, arguments, &[], 1);
    assert_eq!(each(&run["workloads"], "name"), json!(["echo/x", "echo/y"]));
    assert_eq!(
        errors,
        "error: jit on echo/y: its output differs from the expected one at byte 0\n"
    );
}

#[test]
fn takes_the_input_and_output_beside_a_source() {
    let sandbox =
        Sandbox::new().with("e.exn", ECHO.split_whitespace().collect::<Vec<_>>().join(","));
    let sandbox = sandbox.with("e.in", "q").with("e.out", "q");
    bench(&sandbox, "e.exn --repeats 1 --word-size 3", &[], 0);
    let (_, errors) = bench(&sandbox.with("e.out", "qq"), "e.exn --repeats 1", &[], 1);
    assert!(errors.contains("differs from the expected one at byte 1"), "{errors}");
}

#[test]
fn a_guest_that_faults_or_never_ends_costs_only_its_own_row() {
    let divides = "import \"std\" as std\nstd.start()\nstd.divide(std.ONE, std.Z)\nstd.halt()";
    let sandbox =
        Sandbox::new().with("loop.dec", ENDLESS).with("zero.exn", divides).with("a.dec", ECHO);
    let (run, errors) = bench(&sandbox, "zero.exn a.dec --jit", &[], 1);
    assert!(errors.contains("jit on zero: the guest faulted: division by zero"), "{errors}");
    assert_eq!(run["workloads"][1]["results"][0]["status"], "ok");
    let (run, _) = bench(&sandbox, "loop.dec --timeout 0.1", &[], 4);
    assert_eq!(each(&run["workloads"][0]["results"], "status"), json!(["timed-out", "timed-out"]));
}

#[test]
fn an_exported_folder_holds_the_same_workloads() {
    let sandbox = Sandbox::new();
    sandbox.expanse("bench sieve:100 addleq:5 --export out").assert().success();
    assert_eq!(sandbox.read("out/sieve_100.out"), b"25 97\n");
    sandbox
        .expanse("exec --word-size 4 out/sieve_100.bin")
        .write_stdin("10\n")
        .assert()
        .stdout("4 7\n");
    let [exported, direct] = ["out/bench.toml", "sieve:100 addleq:5"]
        .map(|workloads| bench(&sandbox, &format!("{workloads} --jit --repeats 1"), &[], 0).0);
    for key in ["name", "machine", "fingerprint", "steps"] {
        assert_eq!(each(&exported["workloads"], key), each(&direct["workloads"], key));
    }
    assert!(sandbox.refusal("bench gcd --export out", 1).contains("not empty"));
}

#[test]
fn a_bad_manifest_says_what_is_wrong_and_where() {
    for (entry, complaint) in [
        ("", "workload 2: give either `file` or `corpus`"),
        ("corpus = 'nope'", "no program called nope"),
        ("corpus = 'gcd'\ninput = 'x'", "give only `name` and `size`"),
        ("file = 'a.dec'\nsize = 1", "`size` goes only with `corpus`"),
        ("file = 'a.dec'\nword-size = 9", "from 1 to 8"),
        ("file = 'a.dec'\nendian = 'middle'", "one of little, big, not middle"),
        ("file = 'a.dec'\nwordsize = 2", "line 5"),
        ("file = 'gone.dec'", "gone.dec"),
    ] {
        let manifest = format!("[[workload]]\ncorpus = 'queens'\n[[workload]]\n{entry}");
        let errors = Sandbox::new().with("m.toml", manifest).refusal("bench m.toml", 1);
        assert!(errors.contains(complaint), "{errors}");
    }
}

#[test]
fn a_manifest_may_be_utf_16_and_have_comments_but_no_values_in_a_code_page() {
    let text = "\u{feff}[[workload]]\r\nname = 'café'\r\ncorpus = 'gcd'\r\nsize = 2";
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sandbox = Sandbox::new()
        .with("wide.toml", wide)
        .with("old.toml", b"[[workload]]\nfile = 'caf\xe9'")
        .with("comment.toml", b"[[workload]] # caf\xe9\rcorpus = 'gcd'\rsize = 2");
    assert_eq!(bench(&sandbox, "comment.toml --jit", &[], 0).0["workloads"][0]["size"], 2);
    assert_eq!(bench(&sandbox, "wide.toml --jit", &[], 0).0["workloads"][0]["name"], "café");
    assert!(
        sandbox.refusal("bench old.toml", 1).contains("caf\u{FFFD}\"` is in a legacy code page")
    );
}

#[test]
fn mistakes_are_refused_before_anything_is_timed() {
    let sandbox = Sandbox::new().with("a.dec", ECHO).with("bad.exn", "nowhere");
    for (arguments, code, complaint) in [
        ("seive", 2, "neither a file nor a program"),
        ("queens:99", 2, "from 1 to 14"),
        ("queens:many", 2, "whole number"),
        ("gcd gcd", 2, "two workloads are called gcd"),
        ("gcd --word-size 8", 2, "apply to images and sources"),
        ("gcd --baseline c", 2, "one of interpreter, jit, not c"),
        ("gcd --json - --csv -", 2, "only one of"),
        ("a.dec --expected x --expected y", 2, "once for each --input"),
        ("gcd --load run.json", 2, "give no workloads"),
        ("--load run.json --repeats 2", 2, "cannot be used with"),
        ("gcd --svg no/chart.svg", 1, "cannot write no/chart.svg"),
        ("a.dec --input gone.txt", 1, "gone.txt"),
        ("a.dec bad.exn", 1, "bad.exn:1:1"),
    ] {
        let errors = sandbox.refusal(&format!("bench {arguments}"), code);
        assert!(errors.contains(complaint) && !errors.contains("[1/"), "{arguments}: {errors}");
    }
}

#[test]
fn images_load_as_they_do_for_exec() {
    let sandbox = Sandbox::new().with("a.sblx", "3 3 65535 0").with("m.sq", "#IN 6 3\n6 6 -1 0");
    let (run, _) = bench(&sandbox, "a.sblx --jit --repeats 1", &[], 0);
    assert_eq!(run["workloads"][0]["machine"], "asa");
    sandbox.expanse("bench m.sq --machine mazonka --export out").assert().success();
    assert!(sandbox.read("out/m.dec").starts_with(b"#IN"));
    assert_eq!(sandbox.read("out/m.bin").len(), 7 * 4);
}
