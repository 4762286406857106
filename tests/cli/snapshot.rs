//! `--snapshot`, and going on from one.

use crate::exec::CAT;
use crate::{Sandbox, project_file};

#[test]
fn a_run_in_pieces_gives_the_output_and_the_steps_of_a_whole_one() {
    let sandbox = Sandbox::new().with("cat.dec", CAT);
    let input = "the quick brown fox\n".repeat(5000);
    let (mut output, mut file) = (Vec::new(), "cat.dec");
    for (piece, engine) in ["--jit", "--interpret"].iter().cycle().enumerate() {
        let flags = "--max-steps 123457 --snapshot s.snap --skip-input --report r.json";
        let mut command = sandbox.expanse(&format!("exec {engine} {file} {flags}"));
        let ended = command.write_stdin(input.clone()).output().unwrap();
        let read = format!("{} bytes of input had been read", (piece * 123457).div_ceil(5));
        assert_eq!(String::from_utf8_lossy(&ended.stderr).contains(&read), piece > 0);
        output.extend(ended.stdout);
        file = "s.snap";
        if ended.status.code() != Some(4) {
            break;
        }
    }
    assert!(output == input.as_bytes());
    let report = sandbox.json("r.json");
    assert_eq!((&report["outcome"], &report["steps"]), (&"halted".into(), &500_002.into()));
    assert_eq!(report["earlier_steps"], 4 * 123457);
}

#[test]
fn without_skip_input_a_resumed_run_reads_what_it_is_given() {
    let sandbox = Sandbox::new().with("cat.dec", CAT);
    let mut first = sandbox.expanse("exec cat.dec --max-steps 11 --snapshot s.snap");
    first.write_stdin("abcde").assert().code(4).stdout("ab");
    sandbox.expanse("exec s.snap").write_stdin("de").assert().success().stdout("cde");
    sandbox.expanse("exec -").write_stdin(sandbox.read("s.snap")).assert().success().stdout("c");
    let short = sandbox.expanse("exec s.snap --skip-input").write_stdin("a").assert().code(1);
    assert!(String::from_utf8_lossy(&short.get_output().stderr).contains("shorter"));
}

#[test]
fn a_fault_can_be_gone_past_with_more_memory() {
    let sandbox = Sandbox::new().with("far.dec", "9 500 3  500 -1 6  0 0 -1  -33");
    sandbox.refusal("exec far.dec --word-size 4 --memory 100 --snapshot s.snap", 3);
    assert!(sandbox.refusal("exec s.snap", 3).contains("(100 cells)"));
    sandbox.expanse("exec s.snap --memory 1000").assert().success().stdout("!");
}

#[test]
fn a_damaged_or_misused_snapshot_is_refused() {
    let good = project_file("tests/cli/fixtures/version-1.snap");
    let changed = |at: usize, byte| [&good[..at], &[byte], &good[at + 1..]].concat();
    for (content, flags, code, message) in [
        (changed(0, b'?'), "", 1, "does not start as a snapshot does"),
        (changed(8, 99), "", 1, "format version 99"),
        (changed(10, 0), "", 1, "checksum does not match"),
        (good[..100].to_vec(), "", 1, "cut short"),
        (good.clone(), "--word-size 2", 2, "has 3-byte words"),
        (good.clone(), "--machine asa", 2, "of the subleq machine"),
        (good.clone(), "s.snap", 2, "give it alone"),
        (good.clone(), "--snapshot absent/s.snap", 1, "cannot write"),
    ] {
        let refusal =
            Sandbox::new().with("s.snap", content).refusal(&format!("exec s.snap {flags}"), code);
        assert!(refusal.contains(message), "{message} in {refusal}");
    }
}

#[test]
fn an_impossible_header_with_a_right_checksum_is_refused() {
    let (pc, steps, cells, image_len) = (10, 18, 34, 42);
    let past_3_bytes = (1 << 24) + 1;
    for fields in [
        &[(pc, past_3_bytes)][..],
        &[(steps, u64::MAX)],
        &[(cells, 1)],
        &[(image_len, 1000)],
        &[(cells, past_3_bytes)],
        &[(cells, past_3_bytes), (image_len, past_3_bytes)],
    ] {
        let mut file = project_file("tests/cli/fixtures/version-1.snap");
        for &(at, value) in fields {
            file[at..at + 8].copy_from_slice(&value.to_le_bytes());
        }
        let (content, checksum) = file.split_last_chunk_mut().unwrap();
        *checksum = crc32fast::hash(content).to_le_bytes();
        let said = Sandbox::new().with("s.snap", file).refusal("exec s.snap --snapshot again", 1);
        assert!(said.contains("its header is not valid"), "{fields:?}: {said}");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_a_snapshot() {
    let sandbox = Sandbox::new().with("cat.dec", CAT);
    let script =
        "trap : INT; stty -echo; echo ready; \"$0\" exec cat.dec --snapshot s.snap; echo code $?";
    let mut session = crate::terminal::at_terminal(&sandbox, script);
    session.exp_string("ready").unwrap();
    session.send_line("first").unwrap();
    session.exp_string("first").unwrap();
    session.send_control('c').unwrap();
    session.exp_string("code 130").unwrap();
    let assert = sandbox.expanse("exec s.snap").write_stdin("more").assert().stdout("more");
    assert!(String::from_utf8_lossy(&assert.get_output().stderr).contains("; 6 bytes of input"));
}
