//! The debugger answers any script, on a program whose `.rsl` file may be damaged. Unless the script
//! set a cell, the guest is then as a plain run of so many steps leaves it.
#![no_main]

mod images;

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use expanse_asm::{Options, Source, assemble};
use expanse_engine::{Config, Engine, Limits, Machine};
use expanse_image::{Endian, Format, Image};
use expanse_inspect::{Debugger, Disassembly};

const EXAMPLES: [&str; 6] =
    ["hello.exn", "stars.exn", "sort.exn", "countdown.sbl", "calculator.spasm", "line-fit.ksasm"];
const INPUT: &[u8] = b"3 1 + 2\n";
const MOST_COMMANDS: usize = 16;
const PATIENCE: Duration = Duration::from_millis(5);

static FILES: LazyLock<[Vec<u8>; EXAMPLES.len()]> = LazyLock::new(|| {
    EXAMPLES.map(|name| {
        let source = Source::file(format!("{}/../examples/{name}", env!("CARGO_MANIFEST_DIR")));
        let assembly = assemble(&source, &Options::default()).unwrap();
        images::written(assembly.image(), Format::Reloc, Endian::Little)
    })
});

/// A guest may never stop, so this is set again and again.
static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    std::thread::spawn(|| {
        loop {
            std::thread::sleep(PATIENCE);
            INTERRUPT.store(true, Ordering::Relaxed);
        }
    });
    Arc::default()
});

/// Each four bytes of `damage` are a place, counted from the end, and a byte to put there.
fn damaged(file: &[u8], damage: &[u8]) -> Option<Image> {
    let (mut file, length) = (file.to_vec(), file.len());
    for &[low, middle, high, byte] in damage.as_chunks().0 {
        file[length - 1 - u32::from_le_bytes([low, middle, high, 0]) as usize % length] = byte;
    }
    images::repair_rsl(&mut file);
    Image::parse(&file, &images::options(Format::Reloc)).ok()
}

fn check(image: Image, script: &str) {
    let mut config = Config::default();
    config.engine = Some(Engine::Interpreter);
    let new = || Machine::new(&image, &config).ok();
    let Some((machine, mut plain)) = new().zip(new()) else { return };
    if script.is_empty() {
        Disassembly::new(&image, machine.kind(), 0).write_listing(&mut io::sink()).unwrap();
    }
    let mut debugger = Debugger::new(machine, image, INPUT, io::sink());
    debugger.interrupt_on(Arc::clone(&INTERRUPT));
    for line in script.lines().take(MOST_COMMANDS) {
        assert!(line.is_char_boundary(debugger.complete(line).0));
        match debugger.execute(line) {
            Ok(reply) => assert!(reply.text.is_empty() || reply.text.ends_with('\n')),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
    let debugged = debugger.machine();
    if !script.lines().any(|line| line.trim().starts_with("se")) {
        let _ = plain.run(&mut { INPUT }, &mut io::sink(), &Limits::steps(debugged.steps()));
        assert_eq!(images::cells(&debugged.memory()), images::cells(&plain.memory()));
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, rest @ ..] = input else { return };
    let mut parts = rest.splitn(2, |&byte| byte == 0);
    let (script, damage) = (parts.next().unwrap(), parts.next().unwrap_or_default());
    if let Some(image) = damaged(&FILES[usize::from(*choice) % FILES.len()], damage) {
        check(image, &String::from_utf8_lossy(script));
    }
});
