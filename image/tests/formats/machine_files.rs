//! Machines described in TOML.

use expanse_image::machine::{BUILT_IN, Condition, DeviceKind, Halting, Rules, SUBLEQ};
use expanse_image::{Image, LoadOptions};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::utf16;

fn described(text: &str) -> &'static Rules {
    Rules::from_toml(text).unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

#[test]
fn a_built_in_machine_comes_back_from_its_file_or_says_why_it_has_none() {
    let mut without = Vec::new();
    for rules in BUILT_IN {
        match rules.to_toml() {
            Ok(file) => assert_eq!(described(&file), rules),
            Err(unsaid) => without.push(format!("{}: {}", rules.name, unsaid.join(", "))),
        }
    }
    let expected = [
        "subleq-plus: a timer, a clock, a screen, keys",
        "subleq-plus-console: a timer, a clock, a screen",
        "sic1: a count of the cells used",
    ];
    assert_eq!(without, expected);
    assert_eq!(described(""), &SUBLEQ);
}

#[test]
fn addresses_are_the_machines_own() {
    let rules = described(
        "word-size = 4\naddresses = 'bytes'\ninput.address = -8\noutput.address = 0xFFFF_FFF4\n\
         device = { address = 0x40, kind = 'power' }\nhalt.pc = 400",
    );
    assert_eq!((rules.input.as_ref().unwrap().address, rules.outputs[0].address), (-2, -3));
    assert_eq!((rules.device_at(16), rules.halting), (Some(DeviceKind::Power), Halting::From(100)));
    assert!(rules.has_fixed_word_size);
    assert!(!described("output.address = -2").has_fixed_word_size);
}

#[test]
fn every_spelling_of_a_machine_is_the_same_machine() {
    let first = described("jump-if = '> 0'\n[[output]]\n[[output]]\naddress = -2");
    assert_eq!(first.name, r#"{jump-if = "> 0", output = [{}, {address = -2}]}"#);
    assert_eq!(first.condition, Condition::Positive);
    let text = "# café\r\noutput = [{ address = 65534 }, { jump = 'Never' }]\r\njump-if = '>0'\r\n";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("machine.toml");
    for bytes in [
        text.into(),
        text.replace("\r\n", "\r").into(),
        format!("\u{FEFF}{text}").into(),
        text.chars().map(|it| it as u8).collect(),
        utf16(text, u16::to_le_bytes),
    ] {
        std::fs::write(&path, bytes).unwrap();
        assert!(std::ptr::eq(Rules::load(&path).unwrap(), first));
    }
}

#[test]
fn a_stored_description_keeps_its_meaning() {
    // Never to be regenerated: every release must open it.
    let file = include_bytes!("../fixtures/described.rsl");
    let image = Image::parse(file, &LoadOptions::default()).unwrap();
    let rules = Rules::named(image.machine().unwrap()).unwrap();
    assert_eq!(Some(rules.name), image.machine());
    assert_eq!(
        (rules.device_at(9), rules.halts_on.jump_to_itself),
        (Some(DeviceKind::Output), true)
    );
    assert!(rules.input.is_none() && rules.outputs.is_empty() && rules.computes_like(&SUBLEQ));
}

#[test]
fn a_bad_description_is_refused_with_its_line() {
    let many = "[[device]]\n".repeat(17);
    let deep = format!("halt = {}", "[".repeat(100_000));
    for (text, line, problem) in [
        ("\nword_size = 4", 2, "no key `word_size` here; the keys are word-size, endian, "),
        ("[halt]\n\nendian = 'big'", 3, "the keys are pc, negative-operand, jump-to-itself, zero-"),
        ("\"\\u001b[2J\" = 1", 1, "no key `\\u{1b}[2J`"),
        ("\n[timer]", 2, "only a built-in machine can have `timer`"),
        ("endian = big", 1, "not TOML"),
        ("memory = 1\nmemory = 2", 2, "not TOML: duplicate key"),
        (&deep, 1, "not TOML"),
        ("endian = 'middle'", 1, r#"`endian` must be one of "little", "big", not "middle""#),
        ("word-size = 32", 1, "a number of bytes from 1 to 8, not 32"),
        ("word-size = 2.0", 1, "not this float"),
        ("halt = true", 1, "`halt` must be a table, not true"),
        ("halt.pc = -2", 1, "-1, or the first address that halts, not -2"),
        ("input = -1", 1, "a table, or false for none"),
        ("[[input]]\n[[input]]", 2, "at most 1 of `input`"),
        (&many, 17, "at most 16 of `device`"),
        ("word-size = 3\naddresses = 'bytes'", 2, "1, 2, 4 or 8, not 3"),
        ("word-size = 1\naddresses = 'indirect-bytes'", 2, "2, 4 or 8, not 1"),
        ("addresses = 'bytes'\nspecial-targets = 'multiplex'", 2, "must be \"none\""),
        ("addresses = 'bytes'\ninput.address = 3", 2, "a multiple of the word size, 2"),
        ("addresses = 'wrapping-cells'\nmemory = 100", 2, "a power of two"),
        ("memory = 65537", 1, "from 1 to 65536"),
        ("memory = 0", 1, "from 1 to 65536"),
        ("output.address = 65536", 1, "fits a 2-byte word"),
        ("memory = 9\noutput.address = 9", 2, "inside `memory`, which has 9 cells"),
        ("word-size = 4\ndevice = { address = -5, kind = 'ready' }", 2, "inside `memory`"),
        ("[[output]]\n[[output]]\naddress = 65535", 3, "another output port"),
        ("[device]\nkind = 'ready'\naddress = -1", 3, "the input port has this address"),
        ("output.address = 7\n[device]\nkind = 'ready'\naddress = 7", 4, "an output port has"),
        ("device = [{address=1, kind='input'},\n{address=1, kind='ready'}]", 2, "another device"),
        ("\n[[device]]\naddress = 1", 2, "needs an `address`, and a `kind`: \"input\", "),
        ("[[device]]\naddress = 1\nkind = 'clock'", 3, "\"power\", not \"clock\""),
    ] {
        let message = Rules::from_toml(text).unwrap_err().to_string();
        assert!(message.starts_with(&format!("line {line},")), "{message}");
        assert!(message.contains(problem), "{message}");
    }
}

fn descriptions() -> impl Strategy<Value = String> {
    let address = || select(vec!["-8", "-1", "0", "8", "200", "0x8000", "0xFFFF_FFFF_FFFF_FFF8"]);
    let addressing = select(vec!["cells", "wrapping-cells", "bytes", "indirect-bytes"]);
    (1..=8, addressing, [address(), address(), address(), address()]).prop_flat_map(
        |(size, addressing, [input, output, device, pc])| {
            let lines = vec![
                format!("word-size = {size}"),
                format!("addresses = '{addressing}'"),
                format!("input = {{ address = {input}, effect = 'add' }}"),
                format!("output = [{{ address = {output} }}, {{ format = 'number' }}]"),
                format!("device = {{ address = {device}, kind = 'input-mailbox' }}"),
                format!("halt = {{ pc = {pc}, zero-target = true }}"),
                "memory = 128".into(),
                "end-of-input = 0".into(),
                "port-names = true".into(),
            ];
            subsequence(lines, 0..=9).prop_map(|lines| lines.join("\n"))
        },
    )
}

proptest! {
    #[test]
    fn the_name_and_the_file_of_a_machine_both_give_it_back(text in descriptions()) {
        if let Ok(rules) = Rules::from_toml(&text) {
            prop_assert_eq!(Rules::named(rules.name), Some(rules));
            prop_assert_eq!(described(&rules.to_toml().unwrap()), rules);
        }
    }
}
