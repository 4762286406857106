//! Each version of each stored format has a fixture that opens. The fixtures never change.

use crate::{Sandbox, project_file};

fn version_in(file: &[u8]) -> u16 {
    u16::from_le_bytes([file[8], file[9]])
}

#[test]
fn every_snapshot_version_up_to_the_one_written_has_a_fixture() {
    // Only a machine with devices needs the newest.
    let sandbox = Sandbox::new().with("halt.dec", "0 0 255");
    sandbox.printed("exec halt.dec --machine sic1 --snapshot new");
    for version in 1..=version_in(&sandbox.read("new")) {
        let fixture = project_file(&format!("tests/cli/fixtures/version-{version}.snap"));
        assert_eq!(version_in(&fixture), version);
        Sandbox::new().with("old", fixture).printed("disasm old");
    }
}

#[test]
fn every_saved_run_version_up_to_the_one_written_has_a_fixture() {
    let sandbox = Sandbox::new().with("halt.dec", "0 0 -1");
    sandbox.printed("bench halt.dec --repeats 1 --json new");
    for version in 1..=sandbox.json("new")["version"].as_u64().unwrap() {
        let fixture = project_file(&format!("tests/cli/fixtures/version-{version}.json"));
        let sandbox = Sandbox::new().with("old", fixture);
        assert_eq!(sandbox.json("old")["version"], version);
        sandbox.printed("bench --load old");
    }
}

/// It was saved after three steps of a program that echoes two bytes and then faults.
#[test]
fn a_snapshot_of_version_1_keeps_its_source_and_traps() {
    let sandbox = Sandbox::new().with("old", project_file("tests/cli/fixtures/version-1.snap"));
    let assert = sandbox.expanse("exec old").write_stdin("c").assert().code(3).stdout("b");
    let said = String::from_utf8_lossy(&assert.get_output().stderr);
    for part in ["after 3 steps, at pc 9; 2 bytes of input", "no more", "at echo.exn:5"] {
        assert!(said.contains(part), "{part} in {said}");
    }
}

/// It was saved when a full disk refused the guest's output, and has every part that one can have.
#[test]
fn a_snapshot_of_version_1_keeps_its_unsent_output_labels_and_memory() {
    let fixture = project_file("tests/cli/fixtures/version-1-unsent.snap");
    let sandbox = Sandbox::new().with("old", fixture);
    let assert = sandbox.expanse("exec old --report r.json").assert().code(3).stdout("Hi");
    let said = String::from_utf8_lossy(&assert.get_output().stderr);
    for part in ["the end", "in `stop`, called at unsent.exn:5"] {
        assert!(said.contains(part), "{part} in {said}");
    }
    assert_eq!(sandbox.json("r.json")["machine"], "muxleq");
    let script = "info registers\nprint far\nprint &far";
    let said = sandbox.expanse("debug old").write_stdin(script).output().unwrap().stdout;
    let said = String::from_utf8(said).unwrap();
    for part in
        ["steps    3\n", "input    1 bytes", "5,000 cells of 5 bytes", "far = 72", "= 4000\n"]
    {
        assert!(said.contains(part), "{part} in {said}");
    }
}

/// It was saved ten steps before its first interrupt, with a key due after that. The handler writes
/// the saved pc and the key.
#[test]
fn a_snapshot_of_version_2_keeps_its_timer_and_keys() {
    let sandbox = Sandbox::new().with("old", project_file("tests/cli/fixtures/version-2.snap"));
    let command = "exec old --display none --io numbers --report r.json";
    sandbox.expanse(command).assert().success().stdout("60\n44\n");
    assert_eq!(sandbox.json("r.json")["steps"], 800_005);
}

/// It has every status, and every key that is derived from the others. Its times are made up.
#[test]
fn a_saved_run_of_version_1_keeps_every_key() {
    let fixture = project_file("tests/cli/fixtures/version-1-setbacks.json");
    let sandbox = Sandbox::new().with("old", fixture);
    sandbox.printed("bench --load old --compare old --json new");
    assert_holds(&sandbox.json("new"), &sandbox.json("old"));
}

/// Keys may be added, and the version may rise.
fn assert_holds(new: &serde_json::Value, old: &serde_json::Value) {
    if let Some(object) = old.as_object() {
        let kept = object.iter().filter(|(key, _)| *key != "version");
        kept.for_each(|(key, old)| assert_holds(&new[key], old));
    } else if let Some(list) = old.as_array() {
        list.iter().enumerate().for_each(|(index, old)| assert_holds(&new[index], old));
    } else {
        assert_eq!(new, old);
    }
}
