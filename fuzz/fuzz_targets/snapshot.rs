//! Whatever the snapshot reader accepts is the same when written and read again, and a run from it
//! can be stopped, saved and taken up again with no difference.
#![no_main]

mod images;

use expanse_engine::{Config, Engine, Limits, Machine, Outcome, Snapshot};

const HEADER_BYTES: usize = 66;
const OUTPUT_LENGTH_AT: usize = 50;
const MEMORY_LENGTH_AT: usize = 58;
const CHECKSUM_BYTES: usize = 4;
const STEPS: u64 = 40;
/// Saving looks at every cell up to the highest that the guest has used.
const MOST_SAVED_CELLS: u64 = 1 << 17;

/// Makes the lengths and checksums of the file, and of the `.rsl` file inside it, right.
fn repair(file: &mut [u8]) -> Option<()> {
    let output_bytes = usize::from_le_bytes(*file.get(OUTPUT_LENGTH_AT..)?.first_chunk()?);
    let end = file.len() - CHECKSUM_BYTES;
    let memory = file.get_mut(HEADER_BYTES.checked_add(output_bytes)?..end)?;
    images::repair_rsl(memory);
    let memory_bytes = memory.len() as u64;
    file[MEMORY_LENGTH_AT..HEADER_BYTES].copy_from_slice(&memory_bytes.to_le_bytes());
    images::repair_checksum(file);
    Some(())
}

fn written(snapshot: &Snapshot) -> Vec<u8> {
    let mut file = Vec::new();
    snapshot.write(&mut file).unwrap();
    file
}

fn resumed(snapshot: &Snapshot) -> Option<Machine> {
    let mut config = Config::default();
    config.engine = Some(Engine::Interpreter);
    Machine::resume(snapshot, &config).ok()
}

fn run(machine: &mut Machine) -> (Outcome, Vec<u8>, u64, u64) {
    let (mut input, mut output) = (std::io::repeat(b'x'), Vec::new());
    let outcome = machine.run(&mut input, &mut output, &Limits::steps(STEPS)).unwrap();
    (outcome, output, machine.pc(), machine.steps())
}

fn check(file: &[u8]) {
    let Ok(snapshot) = Snapshot::parse(file) else { return };
    images::consult(snapshot.image());
    let again = Snapshot::parse(&written(&snapshot)).unwrap();
    images::assert_same(again.image(), snapshot.image());
    assert_eq!(written(&again), written(&snapshot));

    let Some(mut whole) = resumed(&snapshot) else { return };
    run(&mut whole);
    let is_reachable = whole.steps().max(whole.input_taken()) < u64::MAX / 4;
    if is_reachable && whole.memory_cells() <= MOST_SAVED_CELLS {
        let saved = Snapshot::parse(&written(&whole.snapshot())).unwrap();
        let mut cut = resumed(&saved).unwrap();
        assert_eq!(run(&mut cut), run(&mut whole));
        assert_eq!(written(&cut.snapshot()), written(&whole.snapshot()));
    }
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    Snapshot::is_one(file);
    check(file);
    let mut repaired = file.to_vec();
    if repair(&mut repaired).is_some() && repaired != file {
        check(&repaired);
    }
});
