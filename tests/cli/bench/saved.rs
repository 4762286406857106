//! Saved runs, and how results are presented.

use super::{ECHO, bench};
use crate::Sandbox;

/// Every later version must open this file, so it never changes. Its times are made up.
const VERSION_1: &str = include_str!("../fixtures/version-1.json");

fn printed(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox.printed(&format!("bench {arguments}"))
}

#[test]
fn version_1_opens_as_a_table() {
    assert_eq!(
        printed(&Sandbox::new().with("run.json", VERSION_1), "--load run.json"),
        "\
workload  word   steps  runner   median  spread  steps/s   memory  ratio
one          2  1.00 G  jit      500 ms  ±50.0%   2.00 G  12.0 MB  2.00×
                        c        1.00 s   ±0.0%   1.00 G  1.50 MB  1.00×
<two>, &     8  2.00 G  jit      125 ms   ±0.0%   16.0 G           32.0×
                        c        4.00 s   ±0.0%    500 M           1.00×
three        3     500  jit     2.00 ms   ±0.0%    250 k  4.00 MB
                        c       skipped

jit: 8.00× the speed of c (geometric mean of 2 workloads)
c skipped three: there is no program ./c24
Whole process, median of 4 runs; expanse 0.1.0; Made-up CPU, 2 cores, linux
"
    );
}

#[test]
fn csv_and_svg_hold_the_figures_and_escape_the_names() {
    let sandbox = Sandbox::new().with("run.json", VERSION_1);
    let csv = printed(&sandbox, "--load run.json --baseline jit --csv - --svg chart.svg");
    let lines: Vec<_> = csv.lines().collect();
    assert_eq!(
        [lines[0], lines[1], lines[4]],
        [
            "workload,size,word_size,machine,steps,runner,status,runs,median_seconds,min_seconds,\
             max_seconds,steps_per_second,peak_bytes,ratio,saved_median_seconds,reason",
            "one,9,2,subleq,1000000000,jit,ok,4,0.5,0.25,0.75,2000000000,12000000,1.0,,",
            "\"<two>, &\",,8,subleq,2000000000,c,ok,4,4.0,4.0,4.0,500000000,,0.03125,,",
        ]
    );
    let svg = String::from_utf8(sandbox.read("chart.svg")).unwrap();
    // The axis goes to 20 G in 560 pixels, so 16 G is 448 of them.
    for part in [">&lt;two&gt;, &amp;<", ">1.00 G · 0.50×<", ">c: skipped<", "width=\"448.0\""] {
        assert!(svg.contains(part), "{part} is not in {svg}");
    }
}

#[test]
fn a_comparison_tells_a_change_from_noise_and_from_another_workload() {
    let older = VERSION_1
        .replace("[1.0, 1.0, 1.0, 1.0]", "[2.0, 2.0, 2.0, 2.0]")
        .replace("[0.75, 0.25, 0.375, 0.625]", "[0.3, 0.4, 0.4, 0.5]")
        .replace("0000000b", "0000000d")
        .replace("Made-up CPU", "Older CPU");
    let sandbox = Sandbox::new().with("new.json", VERSION_1).with("old.json", older);
    let table = printed(&sandbox, "--load new.json --compare old.json");
    for part in [
        " +25.0%\n",
        " -50.0% faster\n",
        "jit: +11.8% time since the saved run (geometric mean of 2 workloads)",
        "<two>, & is not compared",
        "another computer: Older CPU",
    ] {
        assert!(table.contains(part), "{part} is not in\n{table}");
    }
}

#[test]
fn what_is_saved_reads_back_the_same() {
    let sandbox = Sandbox::new().with("a.dec", ECHO);
    let table = printed(&sandbox, "a.dec --json run.json");
    assert_eq!(printed(&sandbox, "--load run.json"), table);
    let (again, _) = bench(&sandbox, "a.dec --jit --compare run.json", &[], 0);
    assert_eq!(again["runners"][0]["time_ratio_to_saved"]["workloads"], 1);
}

#[test]
fn newer_and_damaged_runs_are_refused() {
    let with = |from, to| VERSION_1.replacen(from, to, 1);
    for (content, complaint) in [
        (r#"{"format": "expanse-bench", "version": 2}"#.into(), "has version 2"),
        (VERSION_1[..500].into(), "a damaged one"),
        (String::new(), "not a saved run"),
        (r#"{"steps": 3}"#.into(), "not a saved run"),
        (with("\"repeats\"", "\"rep\""), "damaged: missing field `repeats`"),
        (with("0.75", "-0.75"), "the times of jit on one are impossible"),
        (with("\"skipped\"", "\"ok\""), "the times of c on three are impossible"),
        (with("\"runner\": \"c\"", "\"runner\": \"d\""), "one result for each runner"),
        (with("\"baseline\": \"c\"", "\"baseline\": \"d\""), "not among its runners"),
    ] {
        let sandbox = Sandbox::new().with("run.json", content);
        for arguments in ["bench --load run.json", "bench --compare run.json"] {
            let errors = sandbox.refusal(arguments, 1);
            assert!(
                errors.starts_with("error: run.json: ") && errors.contains(complaint),
                "{errors}"
            );
        }
    }
}
