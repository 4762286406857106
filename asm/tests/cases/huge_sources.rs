//! Sources that a small text file cannot stand for: huge ones, and those that keep much in memory.

use expanse_asm::{Error, Options, Source, assemble};

fn words(source: impl Into<Vec<u8>>, options: &Options) -> Result<Vec<u64>, Error> {
    Ok(assemble(&Source::bytes("a.exn", source), options)?.image().words().collect())
}

fn refusal(source: impl Into<Vec<u8>>, options: &Options) -> String {
    words(source, options).unwrap_err().to_string()
}

#[test]
fn deep_nesting_is_a_short_error_or_is_allowed() {
    const DEPTH: usize = 100_000;
    for (open, close) in [("(", ")"), ("[", "]"), ("0+[", "]"), ("f(", ")"), ("if (1) {", "}")] {
        let mut options = Options::default();
        let message = refusal(open.repeat(DEPTH), &options);
        assert!(message.contains("--max-nesting") && message.len() < 1000, "{message}");
        let depth = DEPTH / 20;
        options.limits.max_nesting = depth as u32;
        let nested =
            format!("macro f(x) {{ return x }}\n{}7{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(words(nested, &options).unwrap(), [7], "{open}");
    }
}

#[test]
fn long_chains_need_no_nesting() {
    let sum = format!("1{}", " + 1 - 1".repeat(50_000));
    let signs = format!("{}2", "-".repeat(100_000));
    let arms = format!("if (0) {{}}{} else {{ 3 }}", " elseif (0) {}".repeat(20_000));
    assert_eq!(words([sum, signs, arms].join("\n"), &Options::default()).unwrap(), [1, 2, 3]);
}

#[test]
fn calls_that_pass_the_next_address_settle_in_two_passes() {
    let mut options = Options::default();
    options.limits.max_passes = 2;
    let source = format!("macro f(next) {{ next }}\n{}", "f(\\)\n".repeat(5000));
    assert_eq!(words(source, &options).unwrap(), Vec::from_iter(1..=5000));
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let message = refusal("1 / 0\n".repeat(1000), &Options::default());
    assert_eq!(message.matches("error: division by zero").count(), 50);
    assert!(message.ends_with("only the first 50 errors are shown"));
}

#[test]
fn the_limit_on_size_is_for_all_the_sources_together() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("b.exn"), " ".repeat(100)).unwrap();
    let source = Source::bytes(folder.path().join("a.exn"), "import \"b\" as b");
    let refusal = |max_source_size| {
        let mut options = Options::default();
        options.limits.max_source_size = max_source_size;
        assemble(&source, &options).err().map(|error| error.to_string())
    };
    assert!(refusal(14).unwrap().contains("a.exn is larger than 14 bytes"));
    assert!(
        refusal(114).unwrap().contains("b.exn, with the sources before it, is larger than 114")
    );
    assert_eq!(refusal(115), None);
}

/// Each source is quick to run through, and builds with a small `size`. With a large one it would
/// keep far more bytes, or read them, than it takes steps.
#[test]
fn what_a_build_keeps_or_reads_again_counts_as_work() {
    type Text = fn(usize) -> String;
    let cases: [(&str, Text); 9] = [
        ("a.exn", |size| {
            format!(
                "macro f(n) {{ if (n) {{ [{}f(n - 1)]!0 }} return 0 }}\nf(50)",
                "0, ".repeat(size / 10)
            )
        }),
        ("a.exn", |size| format!("for ([1..1000]) {{ info([]) }}{}", " ".repeat(size * 5))),
        ("a.ksasm", |size| format!(".macro m {}1\n:u8 {}", "0".repeat(size), ".m ".repeat(200))),
        ("a.ksasm", |size| format!("@0 :c128 \"{}\"\n", "x".repeat(size)).repeat(10)),
        ("a.ksasm", |size| format!(".ns {}\n{}", "n".repeat(size), ".ifdef a {}".repeat(200))),
        ("a.ksasm", |size| format!(":u8 {}", "1 ".repeat(size))),
        ("a.ksasm", |size| "pow:i64*8 [1], [2]\n".repeat(size / 20)),
        ("a.spasm", |size| "RET\n".repeat(size / 5)),
        ("a.sbl", |size| "{}".repeat(size)),
    ];
    let mut options = Options::default();
    options.limits.max_work = 1_000_000;
    for (name, text) in cases {
        let build = |size| assemble(&Source::bytes(name, text(size)), &options).map(drop);
        build(20).unwrap_or_else(|error| panic!("{error}"));
        assert!(
            build(10_000).is_err_and(|it| it.to_string().contains("--max-work")),
            "{}",
            text(20)
        );
    }
}
