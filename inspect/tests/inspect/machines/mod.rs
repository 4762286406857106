//! Every tool on the machines with other addresses, operands, devices and ways to halt.

mod debugger;

use std::io;

use expanse_asm::{Options, Source, assemble};
use expanse_engine::{Limits, Machine, MachineKind};
use expanse_image::Image;
use expanse_inspect::{Profile, Tracer};
use serde_json::json;

use crate::disassembly::{assert_builds_back, listing};
use crate::profile::{columns, json_of, steps_in};
use crate::{ENGINES, config, counted, text_of};

const PLUS: &str = include_str!("plus.exn");
const INTERRUPTS: &str = include_str!("interrupts.exn");
const MUXLEQ32: &str = include_str!("muxleq32.exn");
const NOONTIDE: &str = include_str!("noontide.exn");
const SIC1: &str = include_str!("sic1.exn");

/// Each machine, with a program that goes twice round `loop` and halts, and its input.
const PROGRAMS: [(&str, &str, &str); 5] = [
    ("subleq-plus", PLUS, ""),
    ("subleq-plus-console", PLUS, ""),
    ("muxleq32", MUXLEQ32, ""),
    ("noontide", NOONTIDE, "OK"),
    ("sic1", SIC1, "79 -75\n"),
];

fn built_for(machine: &str, source: &str) -> Image {
    let mut options = Options::default();
    options.machine = Some(machine.into());
    options.word_size = Some(machine.parse::<MachineKind>().unwrap().word_size());
    assemble(&Source::bytes("a.exn", source.to_owned()), &options).unwrap().into_image()
}

/// The effect and the next pc of each step, which both engines must agree on.
fn effects(image: &Image, input: &str, steps: u64) -> String {
    let [interpreted, compiled] = ENGINES.map(|engine| {
        let mut machine = Machine::new(image, &config(engine)).unwrap();
        machine.queue_key(2, 44);
        text_of(|lines| {
            let mut tracer = Tracer::new(image, lines);
            tracer.run(
                &mut machine,
                &mut input.as_bytes(),
                &mut io::sink(),
                &Limits::steps(steps),
            )?;
            tracer.finish()
        })
    });
    assert_eq!(interpreted, compiled);
    let fields = |line: &str| line.split(' ').skip(5).take(2).collect::<Vec<_>>().join(" ");
    compiled.lines().map(fields).collect::<Vec<_>>().join(", ")
}

#[test]
fn listings_name_pointers_devices_shifts_and_halts() {
    let plus =
        &["write *p", "n -= one; if <= 0 jump done", "z = 0; jump *again", "n -= one; halt"][..];
    let notes = [
        plus,
        plus,
        &["letter = [65568] >> 1", "doubled = second", "read letter"],
        &["t -= <input>", "<output> -= t", "wide.7 -= minus_one", "<power> -= minus_one"],
        &["t -= <input>", "<output> -= t", "t = 0; jump loop"],
    ];
    for ((machine, source, _), notes) in PROGRAMS.into_iter().zip(notes) {
        let listing = listing(&built_for(machine, source));
        for note in notes {
            assert!(listing.contains(&format!("  {note}\n")), "{note} in\n{listing}");
        }
    }
}

#[test]
fn a_start_that_becomes_registers_is_listed_as_it_runs() {
    let source = "0, 0, 12\nx * 4, x * 4, main * 4\nmain: x * 4, 5 * 4, 0\nx: 0";
    let listing = listing(&built_for("subleq-plus", source));
    assert!(listing.contains("  x = 0\n") && !listing.contains("rewritten"), "{listing}");
}

#[test]
fn source_has_labels_for_byte_addresses_and_builds_back() {
    for (machine, source, _) in PROGRAMS {
        assert_builds_back(&built_for(machine, source));
    }
    let source = assert_builds_back(&built_for("subleq-plus", PLUS));
    assert!(source.contains("  p * 4 + 1, -4, \\ * 4 "), "{source}");
    assert!(source.contains("  z * 4, z * 4, again * 4 + 1 "), "{source}");
}

#[test]
fn notes_follow_a_described_machine() {
    for (machine, words, note) in [
        ("{jump-if = '== 0'}", "5, 6, 9", "[6] -= [5]; if == 0 jump 9"),
        ("{jump-if = '!= 0'}", "5, 6, 9", "[6] -= [5]; if != 0 jump 9"),
        ("{jump-if = '>= 0'}", "5, 6, 9", "[6] -= [5]; if >= 0 jump 9"),
        ("{jump-if = '> 0'}", "5, 6, 9", "[6] -= [5]; if > 0 jump 9"),
        ("{jump-if = '> 0'}", "5, 5, 9", "[5] = 0"),
        ("{jump-if = '> 0', output.jump = 'on-result'}", "5, -1, 9", "write [5]; if < 0 jump 9"),
        (
            "{arithmetic = 'add', output.jump = 'on-result'}",
            "5, -1, 9",
            "write [5]; if <= 0 jump 9",
        ),
        ("{destination = 'A'}", "5, -1, 9", "read [5]"),
        ("{input.into-itself = 'halt'}", "-1, -1, 9", "halt"),
        ("{halt.negative-operand = true}", "5, -7, 9", "halt"),
        ("{halt.jump-to-itself = true}", "5, 6, 0", "[6] -= [5]; if <= 0 halt"),
        ("{halt.pc = 9}", "5, 5, 9", "[5] = 0; halt"),
        ("{past-image = 'no-code'}", "5, 5, 3", "[5] = 0"),
        ("{past-image = 'no-code'}", "5, 5, 4", "[5] = 0; halt"),
        ("{addresses = 'bytes'}", "10, 10, 19", "[5] = 0; jump 9.1"),
    ] {
        let image = built_for(machine, words);
        let listing = listing(&image);
        assert!(listing.ends_with(&format!("  {note}\n")), "{machine}:\n{listing}");
        assert_builds_back(&image);
    }
}

#[test]
fn a_move_and_a_rewritten_operand_are_found_with_swapped_byte_addresses() {
    let source = "x * 8, x * 8, \\ * 8\nz * 8, y * 8, \\ * 8\nx * 8, z * 8, \\ * 8\nz * 8, z * 8, \\ * 8\n\
        last * 8, x * 8, \\ * 8\nlast: 0, y * 8, -8\nx: 0, y: 1, z: 0";
    let listing = listing(&built_for("noontide", source));
    assert!(listing.contains("  move: x = y\n"), "{listing}");
    assert!(listing.contains("  *last -= y; if <= 0 halt  (A is rewritten at 12)\n"), "{listing}");
}

#[test]
fn traces_show_what_each_step_did() {
    let plus = "[0]=0 70, out=79 73, [85]=368 76, [87]=1 79, [88]=0 70, \
        out=75 73, [85]=372 76, [87]=0 82, [87]=-1 -1";
    let expected = [
        plus,
        plus,
        "[28]=0 10, [31]=79 13, out=79 16, [32]=150 19, [30]=1 22, [28]=0 10, \
         [31]=75 13, out=75 16, [32]=150 19, [30]=0 25",
        "in[24]=-80 3, [41788669]=0 6, out=79 9, [24]=0 12, [25]=1 15, [24]=0 0, \
         in[24]=-76 3, [41788669]=0 6, out=75 9, [24]=0 12, [25]=0 18, [28].7=1 21, [41795584]=2 -1",
        "in[9]=-79 3, out=79 6, [9]=0 0, in[9]=75 3, out=-75 6, [9]=0 0",
    ];
    for ((machine, source, input), expected) in PROGRAMS.into_iter().zip(expected) {
        assert_eq!(effects(&built_for(machine, source), input, 99), expected, "{machine}");
    }
}

#[test]
fn traces_show_keys_and_other_encodings() {
    let keys = built_for("subleq-plus", "-4, 40, 12, -4, 40, 24, -4, 40, 36");
    assert_eq!(effects(&keys, "", 3), "key[10]=0 3, key[10]=0 6, key[10]=44 9");
    let copy = "-1, 9, 3, 9, -1, 6, -1, 9, -1";
    let numbers = built_for("{encoding = 'numbers'}", copy);
    assert_eq!(effects(&numbers, "300\n", 3), "in[9]=300 3, out=300 6, end[9]=-1 9");
    assert_eq!(effects(&numbers, "1 2", 3), "in[9]=1 3, out=1 6, in[9]=2 9");
    let unicode = built_for("{encoding = 'unicode'}", copy);
    assert_eq!(effects(&unicode, "λ", 2), "in[9]=955 3, out=955 6");
}

#[test]
fn profiles_add_up_and_find_the_loop() {
    for (machine, source, input) in PROGRAMS {
        let image = built_for(machine, source);
        let head = image.symbols().address_of("loop").unwrap();
        for engine in ENGINES {
            let json = json_of(&image, input.as_bytes(), engine);
            let steps = counted(&image, input.as_bytes(), engine).steps();
            assert_eq!([steps_in(&json["labels"]), steps_in(&json["instructions"])], [steps; 2]);
            assert_eq!(
                columns(&json["loops"], &["head", "passes"]),
                json!([[head, 2]]),
                "{machine}"
            );
        }
    }
}

#[test]
fn a_profile_counts_the_steps_of_a_handler() {
    let image = built_for("subleq-plus", INTERRUPTS);
    let at = |label| image.symbols().address_of(label).unwrap();
    for engine in ENGINES {
        let mut config = config(engine);
        config.count_steps = true;
        let mut machine = Machine::new(&image, &config).unwrap();
        machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(2_000_000)).unwrap();
        let profile = Profile::new(&machine, &image);
        let json: serde_json::Value = text_of(|out| profile.write_json(out)).parse().unwrap();
        assert_eq!((profile.steps(), machine.cell(at("ticks"))), (2_000_000, Some(2)));
        assert_eq!(columns(&json["labels"], &["name", "steps"])[1], json!(["handler", 4]));
        assert_eq!(json["loops"][0]["head"], at("loop"));
    }
}
