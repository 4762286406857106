//! Runs every KSASM instruction at every integer type, width and operand form.

use std::fmt::{Debug, Write};

use super::ksasm_model::{self, P24, TYPES, Type};
use super::ksasm_operands::{BLOCK, FORMS, Operands};
use super::{Random, build, run_on};

/// Where the blocks start, above the code.
const MEMORY: usize = 1 << 20;

/// The forms of the operands, their types, and the width.
pub(super) type Shape = ([&'static str; 2], [Type; 2], usize);

/// Each form at each width and type of A. The type of B goes round, so that each pair of types
/// meets each width and each form too.
fn every_shape() -> impl Iterator<Item = Shape> {
    (0..FORMS.len()).flat_map(|form| {
        (1..=8).flat_map(move |width| {
            TYPES.map(|a| (FORMS[form], [a, TYPES[(form + width) % TYPES.len()]], width))
        })
    })
}

/// The short cuts are for single values at fixed addresses, so those get every pair of types.
fn every_simple_shape() -> impl Iterator<Item = Shape> {
    let pairs = TYPES.into_iter().flat_map(|a| TYPES.map(|b| [a, b]));
    pairs.flat_map(|types| [FORMS[0], FORMS[0], FORMS[10]].map(|form| (form, types, 1)))
}

/// Builds one program of all the `shapes`, and runs it on `rounds` memories. `model` says what a case
/// should do with a block, or `None` if it would fault. `verify` is given that, the block after the
/// run, and the output from there on. It takes its share of the output, and says if all is right.
pub(super) fn check_shapes<Wanted: Debug>(
    name: &str,
    shapes: impl Iterator<Item = Shape>,
    rounds: usize,
    model: impl Fn(&Operands, &[u8]) -> Option<Wanted>,
    verify: impl Fn(&Operands, &Wanted, &[u8], &mut &[u8]) -> bool,
) {
    let random = &mut Random::new();
    let draw = |random: &mut Random, case: &Operands| {
        let before = case.block(random);
        model(case, &before).map(|wanted| (before, wanted))
    };
    let (mut cases, mut source) = (Vec::new(), String::new());
    for (form, types, width) in shapes {
        let start = MEMORY + cases.len() * BLOCK;
        let case = loop {
            let case = Operands::new(random, form, types, width, start);
            if draw(random, &case).is_some() {
                break case;
            }
        };
        source += &case.line(name);
        cases.push(case);
    }
    let image = build("every.ksasm", &format!("{source}@{MEMORY} memory:\n"));
    for _ in 0..rounds {
        let drawn = |case| std::iter::repeat_with(|| draw(random, case)).flatten().next().unwrap();
        let blocks: Vec<_> = cases.iter().map(drawn).collect();
        let memory: Vec<u8> = blocks.iter().flat_map(|(before, _)| before.clone()).collect();
        let (output, memory) = run_on(&image, &memory);
        let mut output = &output[..];
        for ((case, (before, wanted)), found) in cases.iter().zip(&blocks).zip(memory.chunks(BLOCK))
        {
            let [a, b] = [0, 1].map(|side| case.read(side, before));
            let (line, left) = (case.line(name), case.read(0, found));
            let printed = output.split(|&byte| byte == b'\n').next().unwrap().escape_ascii();
            assert!(
                verify(case, wanted, found, &mut output),
                "{line}on {a:x?} and {b:x?}\nleaves {left:x?} before `{printed}`, not {wanted:x?}"
            );
            let mut rest = found.to_vec();
            case.write(0, &mut rest, &a);
            assert_eq!(rest, *before, "{line}writes outside A");
        }
        assert!(output.is_empty());
    }
}

/// `model` gives the values that an instruction leaves in A and what it prints.
pub(super) fn check_exactly(
    name: &str,
    shapes: impl Iterator<Item = Shape>,
    rounds: usize,
    model: impl Fn(&Operands, &[u8]) -> Option<(Vec<i128>, String)>,
) {
    check_shapes(name, shapes, rounds, model, |case, (values, text), found, output| {
        let cut = values.iter().map(|&value| case.types[0].value(value));
        (case.is_constant(0) || cut.eq(case.read(0, found)))
            && output.split_off(..text.len()) == Some(text.as_bytes())
    });
}

fn check_results(names: &[&str], rounds: usize) {
    for name in names {
        check_exactly(name, every_shape().chain(every_simple_shape()), rounds, |case, block| {
            let [a, b] = [0, 1].map(|side| case.read(side, block));
            Some((ksasm_model::results(name, case.types, &a, &b)?, String::new()))
        });
    }
}

#[test]
fn moves_and_unary_operations() {
    check_results(&["copy", "conjugate", "reorder", "bitnot", "negate", "sign", "abs"], 3);
}

#[test]
fn bit_operations() {
    check_results(&["bitand", "bitor", "bitxor", "shiftleft", "shiftright"], 3);
}

#[test]
fn arithmetic() {
    check_results(&["add", "subtract"], 10);
    check_results(&["multiply", "divide", "remainder", "modulus", "max", "min"], 3);
    check_results(&["power"], 1);
}

#[test]
fn reductions() {
    check_results(&["all", "any", "parity", "sum", "product", "minall", "maxall"], 3);
}

#[test]
fn debug() {
    check_debug(every_shape().chain(every_simple_shape()), 2, |_, value| value.to_string());
}

pub(super) fn check_debug(
    shapes: impl Iterator<Item = Shape>,
    rounds: usize,
    show: fn(Type, i128) -> String,
) {
    check_exactly("debug", shapes, rounds, |case, block| {
        let shown =
            |side| case.read(side, block).into_iter().map(move |it| show(case.types[side], it));
        let values: Vec<_> = (0..2 - usize::from(case.has_placeholder())).flat_map(shown).collect();
        Some((case.read(0, block), values.join(" ") + "\n"))
    });
}

/// The forms with two different operands.
fn shapes_of_pairs() -> impl Iterator<Item = Shape> {
    every_shape().filter(|(form, ..)| !form.contains(&"_"))
}

/// Gives an operand `values`, whether it is a constant or in the block.
fn set(case: &mut Operands, side: usize, block: &mut [u8], values: Vec<i128>) {
    case.write(side, block, &values);
    if case.is_constant(side) {
        case.constants = values;
    }
}

#[test]
fn debugstr() {
    let random = &mut Random::new();
    let text = "abcdefghijklmnopqrstuvwxyz";
    let mut source = format!("jump _, start\n:u8 \"{text}\"\nstart:\n");
    let (mut memory, mut wanted) = (Vec::new(), String::new());
    for (form, types, width) in shapes_of_pairs() {
        let mut case = Operands::new(random, form, types, width, MEMORY + memory.len()).apart();
        let mut block = case.block(random);
        let parts: Vec<_> = (0..width).map(|_| (random.below(20), random.below(7))).collect();
        set(&mut case, 0, &mut block, parts.iter().map(|part| 8 + part.0 as i128).collect());
        set(&mut case, 1, &mut block, parts.iter().map(|part| part.1 as i128).collect());
        wanted.extend(parts.iter().map(|&(start, length)| &text[start..start + length]));
        source += &case.line("debugstr");
        memory.extend(block);
    }
    let image = build("every.ksasm", &format!("{source}@{MEMORY} memory:\n"));
    assert_eq!(run_on(&image, &memory), (wanted.into_bytes(), memory));
}

#[test]
fn switch() {
    // Landing number n prints n, and low addresses suit every type of table.
    let random = &mut Random::new();
    let mut source = "jump _, start\n".to_owned();
    for landing in 0..8 {
        writeln!(source, "debug:u8 $({landing}), _\njump _, [back]").unwrap();
    }
    source += ":p24 back: 0\nstart:\n";
    let (mut memory, mut wanted) = (Vec::new(), String::new());
    for (number, (form, types, width)) in shapes_of_pairs().enumerate() {
        let mut case = Operands::new(random, form, types, width, MEMORY + memory.len()).apart();
        let mut block = case.block(random);
        let table: Vec<_> = (0..width).map(|_| random.below(8)).collect();
        set(&mut case, 1, &mut block, table.iter().map(|&n| 8 + 16 * n as i128).collect());
        let index = usize::try_from(case.read(0, &block)[0]).ok();
        if let Some(landing) = index.and_then(|index| table.get(index)) {
            writeln!(wanted, "{landing}").unwrap();
        }
        let line = case.line("switch");
        writeln!(source, "copy:p24 back, $(after{number})\n{line}after{number}:").unwrap();
        memory.extend(block);
    }
    let image = build("every.ksasm", &format!("{source}@{MEMORY} memory:\n"));
    assert_eq!(run_on(&image, &memory), (wanted.into_bytes(), memory));
}

#[test]
fn jumps_calls_and_branches() {
    let random = &mut Random::new();
    for name in ["jump", "call", "branchifzero", "branchifpos", "branchifneg"] {
        let (mut source, mut wanted) = (String::new(), String::new());
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for (number, (form, [a, _], width)) in shapes_of_pairs().enumerate() {
            // Each case is two instructions, and its target is the next case.
            let (link, target) = (16 * number + 8, 16 * number + 16);
            let case = Operands::new(random, form, [a, P24], width, MEMORY + before.len());
            let case = case.apart().with_target(target);
            let mut block = case.block(random);
            before.extend(&block);
            let value = case.read(0, &block)[0];
            let is_taken = match name {
                "branchifzero" => value == 0,
                "branchifpos" => value > 0,
                "branchifneg" => value < 0,
                _ => true,
            };
            if name == "call" {
                case.write(0, &mut block, &[link as i128]);
            }
            if !is_taken {
                writeln!(wanted, "{number}").unwrap();
            }
            writeln!(source, "{}debug:i32 $({number}), _", case.line(name)).unwrap();
            after.extend(block);
        }
        let image = build("every.ksasm", &format!("{source}@{MEMORY} memory:\n"));
        let (output, memory) = run_on(&image, &before);
        assert_eq!(String::from_utf8_lossy(&output), wanted, "{name}");
        assert!(memory == after, "{name} leaves the wrong memory");
    }
}
