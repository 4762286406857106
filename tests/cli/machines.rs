//! `expanse machines`, and loading images that were made for other runners.

use expanse_engine::MachineKind;

use crate::Sandbox;

#[test]
fn every_machine_is_listed_with_its_rules() {
    let assert = Sandbox::new().expanse("machines").assert().success();
    let listing = String::from_utf8_lossy(&assert.get_output().stdout);
    assert!(listing.contains("\nasa (2-byte words, big-endian)\n"), "{listing}");
    for kind in MachineKind::all() {
        assert!(listing.lines().any(|line| line.starts_with(kind.name())), "{kind:?}");
        assert!(kind.description().lines().all(|rule| listing.contains(rule)), "{kind:?}");
    }
}

#[test]
fn mazonkas_registers_are_ports() {
    let image = "#IN 9 3 # not #this\n9 #OUT 6\n0 0 -1\n1";
    let sandbox = Sandbox::new().with("next.sq", image).with("bad.sq", "0 0 -1\n0 #limit 3");
    sandbox.expanse("exec --machine mazonka next.sq").write_stdin("a").assert().stdout("b");
    let message = sandbox.refusal("exec --machine mazonka bad.sq", 1);
    assert!(message.contains("line 2, column 3: `#limit` is a name"), "{message}");
    sandbox.expanse("exec bad.sq").assert().success();
}

#[test]
fn a_byte_swapped_image_gets_a_hint() {
    let words = [6i32, -1, 3, 0, 0, -1, 33];
    let sandbox = Sandbox::new()
        .with("big.bin", words.map(|word| (word as i16).to_be_bytes()).concat())
        .with("little.bin", words.map(|word| (word as i16).to_le_bytes()).concat())
        .with("wide.bin", [32i32, 3, -1, 0].map(i32::to_be_bytes).concat());
    let message = sandbox.refusal("exec --word-size 4 wide.bin", 3);
    assert!(message.contains("byte-swapped; try --endian big, or --machine asa"), "{message}");
    let message = sandbox.refusal("exec --machine asa little.bin", 3);
    assert!(message.contains("byte-swapped; try --endian little"), "{message}");
    let assert = sandbox.expanse("exec --max-steps 100 big.bin").assert();
    assert!(String::from_utf8_lossy(&assert.get_output().stderr).contains("byte-swapped"));
    for right in ["little.bin", "--endian big big.bin", "--machine asa big.bin"] {
        sandbox.expanse(&format!("exec {right}")).assert().success().stdout("!").stderr("");
    }
}

#[test]
fn asa_has_memory_past_the_image_only_if_asked() {
    let sandbox = Sandbox::new().with("far.sblx", "0 99 65535");
    assert!(
        sandbox.refusal("exec far.sblx", 3).contains("it ends with the image, unless --memory")
    );
    sandbox.expanse("exec far.sblx --memory 100").assert().success().stderr("");
}

#[test]
fn a_write_that_jumps_to_asas_breakpoint_stops_there() {
    let sandbox = Sandbox::new().with("breakpoint.sblx", "3 -1 -2 65");
    let assert = sandbox.expanse("exec breakpoint.sblx").assert().code(3).stdout("A");
    assert!(String::from_utf8_lossy(&assert.get_output().stderr).contains("at a breakpoint"));
}
