//! Outside runners.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::json;

use super::{ECHO, ENDLESS, bench, each};
use crate::{BINARY, Sandbox, project_file};

/// A peer that is a shell script, with the image as `$0`.
fn script(name: &str, script: &str) -> String {
    format!("{name}=sh -c '{script}' {{image}}")
}

#[test]
fn the_c_baseline_agrees_on_all_that_it_can_run() {
    let sandbox = Sandbox::new().with("plain.c", project_file("bench/plain.c"));
    for bits in [16, 32, 64] {
        let flags = [format!("-DBITS={bits}"), format!("-oplain{bits}"), "plain.c".into()];
        assert!(Command::new("cc").args(flags).current_dir(&sandbox.0).status().unwrap().success());
    }
    let (run, _) = bench(&sandbox, "--small --jit --repeats 1", &["c=./plain{bits} {image}"], 0);
    assert_eq!(run["baseline"], "c");
    for workload in run["workloads"].as_array().unwrap() {
        let word_size = workload["word_size"].as_u64().unwrap();
        let runs = workload["machine"] == "subleq" && [2, 4, 8].contains(&word_size);
        assert_eq!(workload["results"][1]["status"], if runs { "ok" } else { "skipped" });
    }
}

/// Echoes one input, counts to a million through a pointer while the timer's handler writes the
/// count, and then writes the clock's nanoseconds.
const TIMED_COUNT: &str = "
    0 0 12      164 0 24    -4 144 36   144 -4 48  # set the handler, and echo
    160 148 60  156 169 84  152 152 48             # the loop
    256 152 96  264 -4 108  152 152 0              # the clock, and the end
    148 -4 132  152 152 5                          # the handler
    0 0 0 1 -1 -120 172 1000000";

#[test]
fn the_c_baseline_for_subleq_plus_agrees_on_both_of_its_machines() {
    let sandbox = Sandbox::new().with("plus.c", project_file("bench/plus.c"));
    let sandbox = sandbox.with("count.dec", TIMED_COUNT).with("count.in", "x");
    for (machine, flag) in [("subleq-plus", "-UCONSOLE"), ("subleq-plus-console", "-DCONSOLE")] {
        let flags = [flag, "-oplus", "plus.c"];
        assert!(Command::new("cc").args(flags).current_dir(&sandbox.0).status().unwrap().success());
        let peer = format!("c@{machine}=./plus {{raw}}");
        let own = format!("count.dec --machine {machine} --repeats 1");
        let (run, _) = bench(&sandbox, &own, &[&peer], 0);
        assert_eq!(each(&run["workloads"][0]["results"], "status"), json!(["ok", "ok", "ok"]));
        assert!(run["workloads"][0]["steps"].as_u64().unwrap() > 3_000_010, "no interrupts: {run}");

        let (run, _) = bench(&sandbox, "--small --jit --repeats 1", &[&peer], 0);
        for workload in run["workloads"].as_array().unwrap() {
            let runs = workload["machine"] == machine;
            assert_eq!(workload["results"][1]["status"], if runs { "ok" } else { "skipped" });
        }
    }
}

#[test]
fn the_engines_get_a_workloads_keys_and_peers_skip_it() {
    let echo_a_key = [0, 0, 12, -4, 36, 24, 36, -4, 0].map(i32::to_le_bytes);
    let sandbox = Sandbox::new().with("p.bootimage", echo_a_key.as_flattened());
    let sandbox = sandbox.with("p.out", [44]).with("k", "0 space").with("echo.dec", ECHO);
    sandbox.printed("bench p.bootimage --keys k --export out");
    for workload in ["p.bootimage --keys k", "out/bench.toml"] {
        let (run, _) = bench(&sandbox, workload, &["p=true {raw} {machine}"], 0);
        assert_eq!(each(&run["workloads"][0]["results"], "status"), json!(["ok", "ok", "skipped"]));
    }
    assert!(sandbox.refusal("bench echo.dec --keys k", 2).contains("has no keyboard"));
}

#[test]
fn placeholders_and_abilities_choose_what_a_peer_runs() {
    let exec = format!("'{BINARY}' exec --word-size={{bytes}}");
    let any = format!("any={exec} --machine {{machine}} {{raw}}");
    let some = format!("some@3,4={exec} {{image}}");
    let (run, _) = bench(&Sandbox::new(), "ackermann:1 queens:4 addleq:9 --jit", &[&any, &some], 0);
    let statuses = |row: usize| each(&run["workloads"][row]["results"], "status");
    assert_eq!(statuses(0), json!(["ok", "ok", "skipped"]));
    assert_eq!(statuses(1), json!(["ok", "ok", "ok"]));
    assert_eq!(statuses(2), json!(["ok", "ok", "skipped"]));
}

#[test]
fn a_peer_that_goes_wrong_gets_no_time() {
    let sandbox = Sandbox::new().with("an echo.dec", ECHO).with("an echo.in", "x");
    let sandbox =
        sandbox.with("m.toml", "[[workload]]\nfile = 'an echo.dec'\ninput = 'an echo.in'");
    for (peer, status, reason, code) in [
        ("printf xy", "mismatch", "its output differs from that of jit at byte 1", 1),
        ("cat; echo steps 4 >&2", "mismatch", "it took 4 steps, but jit took 3", 1),
        ("test -e once || cat; touch once", "mismatch", "at byte 0", 1),
        ("cat; echo oops >&2; exit 9", "failed", "it ended with code 9: oops", 1),
        ("kill -9 $$", "failed", "signal", 1),
        ("test -f \"${0}\" && exit 77", "skipped", "it declined", 0),
    ] {
        let (run, _) = bench(&sandbox, "m.toml --jit", &[&script("p", peer)], code);
        let result = &run["workloads"][0]["results"][1];
        assert_eq!((&result["status"], &result["seconds"]), (&json!(status), &json!([])), "{peer}");
        assert!(result["reason"].as_str().unwrap().contains(reason), "{result}");
    }
}

#[test]
fn a_bad_peer_is_refused() {
    for (peer, complaint) in [
        ("cat {image}", "NAME='COMMAND {image}'"),
        ("=cat {image}", "will not do as a name"),
        ("p=cat", "needs {image} or {raw}"),
        ("p=", "needs {image} or {raw}"),
        ("p=cat {imgae}", "{imgae} is not one of"),
        ("p=cat '{image}", "not closed"),
        ("p=cat {image} < {input}", "no shell"),
        ("p=cat {image} 2>/dev/null", "no shell"),
        ("p@16=cat {image}", "neither a word size"),
        ("p=./gone {image}", "no program ./gone"),
        ("jit=cat {image}", "two runners are called jit"),
    ] {
        let assert = Sandbox::new().expanse("bench --peer").arg(peer).assert().code(2);
        let errors = String::from_utf8_lossy(&assert.get_output().stderr);
        assert!(errors.contains(complaint), "{errors}");
    }
}

/// Building big.exn takes the harness tens of megabytes, which a child must not be charged for.
#[test]
fn peak_memory_is_the_runners_own() {
    let hungry = script("hungry", "dd if=/dev/zero of=/dev/null bs=60000k count=1; cat");
    let sandbox = Sandbox::new().with("a.dec", ECHO).with("a.in", "x");
    let sandbox = sandbox.with("big.exn", "for ([1..3]) { 0, 0, -1, [1..1000000] * 0 }");
    let only_a = [hungry.replacen('=', "@2=", 1), script("lean@2", "cat")];
    let sandbox = sandbox.with("m.toml", "[[workload]]\nfile = 'big.exn'\nword-size = 8");
    let (run, _) = bench(&sandbox, "a.dec m.toml --jit --repeats 1", &[&only_a[0], &only_a[1]], 0);
    let peak =
        |column: usize| run["workloads"][0]["results"][column]["peak_bytes"].as_u64().unwrap();
    assert!(peak(1) > 60_000_000 && peak(2) < 10_000_000, "{run}");
}

#[test]
fn ctrl_c_ends_the_runner_and_keeps_what_was_measured() {
    let sandbox = Sandbox::new().with("a.dec", ECHO).with("loop.dec", ENDLESS);
    let mut command = Command::new(BINARY);
    command.args(["bench", "a.dec", "loop.dec", "--jit", "--json", "run.json"]);
    command.current_dir(&sandbox.0).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = crate::with_default_signals(&mut command).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().ends_with("loop on jit")));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let run = sandbox.json("run.json");
    assert_eq!(run["interrupted"], true);
    assert_eq!(run["workloads"][0]["results"][0]["status"], "ok");
    assert_eq!(run["workloads"][1]["results"][0]["status"], "not-run");
    sandbox.expanse("bench --load run.json").assert().success();
}
