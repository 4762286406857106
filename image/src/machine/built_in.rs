//! The machines that have names. To add one, describe it here and list it in [`BUILT_IN`].

use super::{
    Arithmetic, Condition, Halting, InputPort, Jump, OutputFormat, OutputPort, PastImage, Rules,
    SpecialTargets, TextStyle,
};
use crate::{Endian, WordSize};

/// Every one, the default first.
pub const BUILT_IN: [&Rules; 6] = [&SUBLEQ, &ASA, &MAZONKA, &MUXLEQ, &SUBNEG, &ADDLEQ];

/// The convention that most public programs follow.
pub const SUBLEQ: Rules = Rules {
    name: "subleq",
    description: "\
        mem[B] -= mem[A], then jump to C if the result is zero or negative.\n\
        A = -1 reads a byte into mem[B], or -1 at the end of input; B = -1 writes mem[A].\n\
        Input and output never jump.\n\
        It halts at a negative pc, unless the image itself reaches that far.",
    word_size: WordSize::new(2).unwrap(),
    endian: Endian::Little,
    text: TextStyle {
        extension: "dec",
        extension_implies_machine: false,
        is_one_unsigned_line: false,
        names_ports: false,
    },
    arithmetic: Arithmetic::Subtract,
    condition: Condition::AtMostZero,
    input: InputPort { address: -1, adds: false, echoes: false, jump: Jump::Never },
    outputs: &[OutputPort { address: -1, format: OutputFormat::Byte, jump: Jump::Never }],
    special_targets: SpecialTargets::None,
    halting: Halting::NegativePastImage,
    past_image: PastImage::Zeros,
};

/// The machine of asa, Sublang's reference assembler.
pub const ASA: Rules = Rules {
    name: "asa",
    description: "\
        Sublang's machine: as subleq, with big-endian raw images and no memory past the image.\n\
        A = -1 reads a byte into mem[B], or -1 at the end of input, then jumps to C.\n\
        B = -1 writes the low byte of mem[A] as a Latin-1 character, in UTF-8.\n\
        B = -2 writes mem[A] as a signed number and a line end.\n\
        Both jump to C if 0 - mem[A] is zero or negative.\n\
        It halts only on a jump to -1. A jump to -2 is a breakpoint, which stops it with a fault.",
    endian: Endian::Big,
    text: TextStyle {
        extension: "sblx",
        extension_implies_machine: true,
        is_one_unsigned_line: true,
        ..SUBLEQ.text
    },
    input: InputPort { jump: Jump::Always, ..SUBLEQ.input },
    outputs: &[
        OutputPort { address: -1, format: OutputFormat::Latin1, jump: Jump::OnResult },
        OutputPort { address: -2, format: OutputFormat::Number, jump: Jump::OnResult },
    ],
    special_targets: SpecialTargets::Breakpoint,
    halting: Halting::MinusOne,
    past_image: PastImage::Nothing,
    ..SUBLEQ
};

/// The machine of Oleg Mazonka's sqrun.
pub const MAZONKA: Rules = Rules {
    name: "mazonka",
    description: "\
        Oleg Mazonka's sqrun: as subleq, with 4-byte words by default.\n\
        A = -1 adds a byte to mem[B], or -1 at the end of input, and branches like a subtraction.\n\
        A = B = -1 copies a byte from input to output.\n\
        It halts at any negative pc, or on running into zeros past the image.\n\
        In a text image, #IN and #OUT stand for -1.",
    word_size: WordSize::new(4).unwrap(),
    text: TextStyle { names_ports: true, ..SUBLEQ.text },
    input: InputPort { adds: true, echoes: true, jump: Jump::OnResult, ..SUBLEQ.input },
    halting: Halting::Negative,
    past_image: PastImage::HaltingZeros,
    ..SUBLEQ
};

/// Richard Howe's Muxleq: Subleq with a bitwise multiplex.
pub const MUXLEQ: Rules = Rules {
    name: "muxleq",
    description: "\
        As subleq, except where C is negative and not -1: that is a multiplex.\n\
        With S the cell at C without its sign bit, mem[B] = mem[A] & ~S | mem[B] & S; it never jumps.\n\
        It halts at any negative pc.",
    special_targets: SpecialTargets::Multiplex,
    halting: Halting::Negative,
    ..SUBLEQ
};

/// Subtract, and branch if negative.
pub const SUBNEG: Rules = Rules {
    name: "subneg",
    description: "\
        mem[B] -= mem[A], then jump to C if the result is negative.\n\
        Input, output and halting are as in subleq.",
    condition: Condition::Negative,
    ..SUBLEQ
};

/// Add, and branch if zero or negative.
pub const ADDLEQ: Rules = Rules {
    name: "addleq",
    description: "\
        mem[B] += mem[A], then jump to C if the result is zero or negative.\n\
        Input, output and halting are as in subleq.",
    arithmetic: Arithmetic::Add,
    ..SUBLEQ
};
