//! The machines that have names. To add one, describe it here and list it in [`BUILT_IN`].

use super::{
    Addressing, Arithmetic, AtEnd, BothPorts, Condition, Device, DeviceKind, Encoding, Halting,
    HaltsOn, InputEffect, InputPort, Jump, OutputFormat, OutputPort, PastImage, Rules, Screen,
    SpecialTargets, TextStyle, Timer,
};
use crate::{Endian, WordSize};

/// Every one, the default first.
pub const BUILT_IN: [&Rules; 11] = [
    &SUBLEQ,
    &ASA,
    &MAZONKA,
    &MUXLEQ,
    &SUBNEG,
    &ADDLEQ,
    &SUBLEQ_PLUS,
    &SUBLEQ_PLUS_CONSOLE,
    &MUXLEQ32,
    &NOONTIDE,
    &SIC1,
];

const INPUT: InputPort = InputPort {
    address: -1,
    reads_keys: false,
    effect: InputEffect::Store,
    both: BothPorts::Drop,
    jump: Jump::Never,
};

/// The convention that most public programs follow.
pub const SUBLEQ: Rules = Rules {
    name: "subleq",
    description: "\
        mem[B] -= mem[A], then jump to C if the result is zero or negative.\n\
        A = -1 reads a byte into mem[B], or -1 at the end of input; B = -1 writes mem[A].\n\
        Input and output never jump.\n\
        It halts at a negative pc, unless the image itself reaches that far.",
    word_size: WordSize::new(2).unwrap(),
    has_fixed_word_size: false,
    endian: Endian::Little,
    raw_extension: None,
    text: TextStyle {
        extension: "dec",
        extension_implies_machine: false,
        is_one_unsigned_line: false,
        names_ports: false,
    },
    arithmetic: Arithmetic::Subtract,
    condition: Condition::AtMostZero,
    addressing: Addressing::Cells,
    writes_first_operand: false,
    input: Some(INPUT),
    outputs: &[OutputPort { address: -1, format: OutputFormat::Byte, jump: Jump::Never }],
    special_targets: SpecialTargets::None,
    halting: Halting::NegativePastImage,
    past_image: PastImage::Zeros,
    halts_on: HaltsOn { negative_operand: false, jump_to_itself: false, zero_target: false },
    devices: &[],
    at_end_of_input: AtEnd::MinusOne,
    encoding: Encoding::Bytes,
    memory_cells: None,
    timer: None,
    screen: None,
    counts_cells: false,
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
    input: Some(InputPort { jump: Jump::Always, ..INPUT }),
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
    input: Some(InputPort {
        effect: InputEffect::Add,
        both: BothPorts::Echo,
        jump: Jump::OnResult,
        ..INPUT
    }),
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

const PLUS_CELLS: u64 = 3 << 27;
const PLUS_TIMER: Timer =
    Timer { handler: 0, saved_pc: 1, period: 800_001, counts_only_positive: false };

/// Subleq+, the machine of Adrian Cable's Eternal Software Initiative, with a screen and keys.
pub const SUBLEQ_PLUS: Rules = Rules {
    name: "subleq-plus",
    description: "\
        Subleq+: 3 x 2^27 words of 4 bytes. Operands are byte addresses, and an odd one is indirect.\n\
        A = -4 reads the code of a key that went down, its negative for one that went up, or 0.\n\
        B = -4 writes a byte. Neither jumps. It halts after any step whose C is 0.\n\
        Reading word 64 as A first stores the time in words 64 to 67.\n\
        While word 0 is not zero, every 800,001st subtraction saves the pc in word 1 and jumps to word 0's address.\n\
        The last 800 x 512 words are the screen, as 0x00RRGGBB.",
    word_size: WordSize::new(4).unwrap(),
    has_fixed_word_size: true,
    raw_extension: Some("bootimage"),
    addressing: Addressing::IndirectBytes,
    input: Some(InputPort { reads_keys: true, ..INPUT }),
    halting: Halting::MinusOne,
    halts_on: HaltsOn { zero_target: true, ..SUBLEQ.halts_on },
    devices: &[Device { cell: 64, kind: DeviceKind::Clock }],
    memory_cells: Some(PLUS_CELLS),
    timer: Some(PLUS_TIMER),
    screen: Some(Screen { first_cell: PLUS_CELLS - 800 * 512, width: 800, height: 512 }),
    ..SUBLEQ
};

/// Subleq+ as its console runner has it.
pub const SUBLEQ_PLUS_CONSOLE: Rules = Rules {
    name: "subleq-plus-console",
    description: "\
        As subleq-plus, but A = -4 waits for a byte and puts it in the low byte of mem[B].\n\
        At the end of input that word is unchanged.\n\
        The timer counts only subtractions whose result is positive, and fires on the 300,002nd.",
    raw_extension: None,
    input: Some(InputPort { effect: InputEffect::LowByte, ..INPUT }),
    at_end_of_input: AtEnd::Unchanged,
    timer: Some(Timer { period: 300_002, counts_only_positive: true, ..PLUS_TIMER }),
    ..SUBLEQ_PLUS
};

/// The 32-bit Muxleq of sysprog21, which RISC-V programs are compiled to.
pub const MUXLEQ32: Rules = Rules {
    name: "muxleq32",
    description: "\
        As muxleq with 4-byte words, but a selector address of 6 is a plain move, whatever that cell holds.\n\
        C = -2 is mem[B] = mem[A] >> 1, unsigned.\n\
        Memory is the smallest power of two that holds the image, from 65,536 cells, and addresses wrap round it.\n\
        The end of input halts.",
    word_size: WordSize::new(4).unwrap(),
    has_fixed_word_size: true,
    addressing: Addressing::WrappingCells,
    special_targets: SpecialTargets::MultiplexOrShift,
    at_end_of_input: AtEnd::Halt,
    ..MUXLEQ
};

/// The machine of the Bootstrappable SUBLEQ Project.
pub const NOONTIDE: Rules = Rules {
    name: "noontide",
    description: "\
        mem[A] -= mem[B], then jump to C if the result is zero or negative.\n\
        Words are 8 bytes and big-endian. Addresses count bytes, up to 0x14000000, and may be unaligned.\n\
        If the word at 0x13ED27E8 is 0 when it is named, it first gets a byte of input plus 1. The end of input halts.\n\
        A result other than 0 at 0x13ED27F0 writes that less 1 as a byte, and is cleared.\n\
        A result above 1 at 0x13EE0000 halts. That word and the one at 0x13ED27E0 start as 1.",
    word_size: WordSize::new(8).unwrap(),
    has_fixed_word_size: true,
    endian: Endian::Big,
    addressing: Addressing::Bytes,
    writes_first_operand: true,
    input: None,
    outputs: &[],
    halting: Halting::MinusOne,
    devices: &[
        Device { cell: 0x13ED_27E0 / 8, kind: DeviceKind::Ready },
        Device { cell: 0x13ED_27E8 / 8, kind: DeviceKind::InputMailbox },
        Device { cell: 0x13ED_27F0 / 8, kind: DeviceKind::OutputMailbox },
        Device { cell: 0x13EE_0000 / 8, kind: DeviceKind::Power },
    ],
    at_end_of_input: AtEnd::Halt,
    memory_cells: Some(0x1400_0000 / 8),
    ..SUBLEQ
};

/// The machine of the game SIC-1.
pub const SIC1: Rules = Rules {
    name: "sic1",
    description: "\
        256 cells of one byte. mem[A] -= mem[B], then jump to C if the result is zero or negative.\n\
        Reading 253 takes one input, once for the step. The end of input halts.\n\
        254 reads as 0, and a result stored there is output. Writes to 253 and 255 are dropped.\n\
        Input and output are signed numbers. It halts at a pc above 252.",
    word_size: WordSize::new(1).unwrap(),
    has_fixed_word_size: true,
    writes_first_operand: true,
    input: None,
    outputs: &[],
    halting: Halting::From(253),
    devices: &[
        Device { cell: 253, kind: DeviceKind::Input },
        Device { cell: 254, kind: DeviceKind::Output },
        Device { cell: 255, kind: DeviceKind::ReadOnly },
    ],
    at_end_of_input: AtEnd::Halt,
    encoding: Encoding::Numbers,
    counts_cells: true,
    ..SUBLEQ
};
