//! The built-in machines with their timers and devices in reach of a short program, and machines
//! such as a file could describe.

use expanse_image::machine::{
    Addressing, Arithmetic, AtEnd, BothPorts, Condition, DeviceKind, Halting, InputEffect, Jump,
    MUXLEQ32, NOONTIDE, OutputFormat, PastImage, Rules, SIC1, SUBLEQ, SUBLEQ_PLUS,
    SUBLEQ_PLUS_CONSOLE,
};
use expanse_image::{Endian, WordSize};

use crate::tests::choices::Choices;

/// The first cell after the instruction that a program starts with.
const FIRST_DEVICE: u64 = 3;
const LOW_PORTS: [i64; 2] = [10, 11];

#[derive(Clone, Copy, Debug)]
pub(in crate::tests) enum Family {
    Plus,
    PlusConsole,
    Muxleq32,
    Noontide,
    Sic1,
    File,
}

impl Family {
    pub(in crate::tests) const ALL: [Self; 6] =
        [Self::Plus, Self::PlusConsole, Self::Muxleq32, Self::Noontide, Self::Sic1, Self::File];

    pub(in crate::tests) fn rules(self, choose: &mut Choices) -> &'static Rules {
        let rules = match self {
            Self::Plus => with_short_period(choose, SUBLEQ_PLUS),
            Self::PlusConsole => with_short_period(choose, SUBLEQ_PLUS_CONSOLE),
            Self::Muxleq32 => MUXLEQ32,
            // It takes long to search so much memory for stray writes.
            Self::Noontide if choose.one_in(40) => NOONTIDE,
            Self::Noontide => with_devices(NOONTIDE, NOONTIDE.devices.iter().map(|it| it.kind)),
            Self::Sic1 => SIC1,
            Self::File => described(choose),
        };
        Box::leak(Box::new(rules))
    }
}

fn with_short_period(choose: &mut Choices, mut rules: Rules) -> Rules {
    let longest = choose.among(&[60, 600, 3000, 3000, 12_000]);
    rules.timer.iter_mut().for_each(|timer| timer.period = choose.within(longest / 3..longest));
    rules
}

pub(super) fn with_devices(mut rules: Rules, kinds: impl Iterator<Item = DeviceKind>) -> Rules {
    let devices = (FIRST_DEVICE..).zip(kinds).map(|(cell, kind)| {
        let mut device = SIC1.devices[0].clone();
        (device.cell, device.kind) = (cell, kind);
        device
    });
    rules.devices = devices.collect::<Vec<_>>().leak();
    rules
}

fn described(choose: &mut Choices) -> Rules {
    use Addressing::{Bytes, Cells, IndirectBytes, WrappingCells};
    use Condition::{AtLeastZero, AtMostZero, Negative, NotZero, Positive, Zero};
    use DeviceKind::{Input, InputMailbox, Output, OutputMailbox, Power, ReadOnly, Ready};

    let mut rules = SUBLEQ;
    rules.name = "described";
    rules.addressing = choose.among(&[Cells, Cells, WrappingCells, Bytes, IndirectBytes]);
    let sizes: &[u8] = if rules.addressing == Cells { &[1, 2, 3, 4, 5, 8] } else { &[2, 4, 8] };
    rules.word_size = WordSize::new(choose.among(sizes)).unwrap();
    rules.endian = choose.among(&[Endian::Little, Endian::Big]);
    rules.writes_first_operand = choose.one_in(2);
    rules.arithmetic = if choose.one_in(6) { Arithmetic::Add } else { Arithmetic::Subtract };
    rules.condition = choose.among(&[AtMostZero, Negative, Zero, NotZero, AtLeastZero, Positive]);
    choose_ports(choose, &mut rules);
    choose_halts(choose, &mut rules);
    if choose.one_in(4) && rules.word_size.bytes() > 1 && rules.arithmetic != Arithmetic::Add {
        rules.timer = choose.among(&[&SUBLEQ_PLUS, &SUBLEQ_PLUS_CONSOLE]).timer.clone();
    }
    let devices = [Input, Output, ReadOnly, InputMailbox, OutputMailbox, Ready, Power];
    let has_devices = choose.one_in(3);
    with_devices(with_short_period(choose, rules), devices.into_iter().filter(|_| has_devices))
}

fn choose_ports(choose: &mut Choices, rules: &mut Rules) {
    let jumps = [Jump::Never, Jump::Never, Jump::Always, Jump::OnResult];
    let [input_at, output_at] =
        choose.among(&[[-1, -1], [-1, -2], [-3, -1], LOW_PORTS, [LOW_PORTS[0]; 2]]);
    if let Some(input) = &mut rules.input {
        (input.address, input.jump) = (input_at, choose.among(&jumps));
        input.effect = choose.among(&[InputEffect::Store, InputEffect::Add, InputEffect::LowByte]);
        input.both = choose.among(&[BothPorts::Drop, BothPorts::Echo, BothPorts::Halt]);
    }
    let formats =
        [OutputFormat::Byte, OutputFormat::Byte, OutputFormat::Latin1, OutputFormat::Number];
    let mut output = rules.outputs[0].clone();
    (output.address, output.format) = (output_at, choose.among(&formats));
    output.jump = choose.among(&jumps);
    rules.outputs = vec![output].leak();
    rules.at_end_of_input =
        choose.among(&[AtEnd::MinusOne, AtEnd::Zero, AtEnd::Unchanged, AtEnd::Halt]);
}

fn choose_halts(choose: &mut Choices, rules: &mut Rules) {
    use PastImage::{HaltingZeros, NoCode, Zeros};

    let far = Halting::From(if rules.word_size.bytes() == 1 { 250 } else { 10_000 });
    rules.halting =
        choose.among(&[Halting::Negative, Halting::NegativePastImage, Halting::MinusOne, far]);
    rules.past_image = choose.among(&[Zeros, Zeros, HaltingZeros, NoCode]);
    rules.halts_on.negative_operand = choose.one_in(3);
    rules.halts_on.jump_to_itself = choose.one_in(2);
    rules.halts_on.zero_target = choose.one_in(4);
}
