//! Carries the generators' programs over to any machine.
//!
//! Subtraction is linear. So a program for a narrower word works with byte addresses once all its
//! words, data too, are multiplied by the width of a cell.

use expanse_image::Endian;
use expanse_image::machine::{
    Addressing, Arithmetic, Condition, DeviceKind, Rules, SpecialTargets,
};

use crate::tests::choices::Choices;
use crate::tests::generator::{BLANK, Generator, MOST_WORDS, PORT, Theme, Word};

/// Devices below this cell lie between the first instruction and the rest.
const MOST_RESERVED: u64 = 100;

pub(super) struct Program<'a> {
    pub(super) writer: Generator<'a>,
    pub(super) rules: &'static Rules,
    /// Cells, each with a number of bytes that is added to it after the multiplication.
    nudges: Vec<(Word, i64)>,
    /// Stretches of code, from one label up to another, that start so many bytes late.
    pub(super) unaligned: Vec<(Word, Word, usize)>,
}

pub(super) fn program(choose: &mut Choices, theme: Theme, rules: &'static Rules) -> Vec<u64> {
    let machine = match rules {
        Rules { arithmetic: Arithmetic::Add, .. } => "addleq",
        Rules { special_targets: SpecialTargets::MultiplexOrShift, .. } => "muxleq",
        Rules { condition: Condition::Negative, .. } => "subneg",
        _ => "subleq",
    };
    let bytes = rules.word_size.bytes() as u8;
    loop {
        let mut writer = Generator::new(choose, machine, bytes);
        writer.condition = rules.condition;
        writer.has_moves = rules.special_targets == SpecialTargets::MultiplexOrShift;
        writer.bits -= rules.addressing.shift(rules.word_size);
        let mut program = Program { writer, rules, nudges: Vec::new(), unaligned: Vec::new() };
        program.main_loop(theme.within_reach_of(machine, bytes));
        let words = program.words();
        if words.len() <= if bytes > 1 { MOST_WORDS } else { 250 } {
            return words;
        }
    }
}

impl Program<'_> {
    fn main_loop(&mut self, theme: Theme) {
        let start = self.writer.label();
        // The timer's cells are the first two, and start as zero.
        self.writer.branch(BLANK, BLANK, start);
        if !self.rules.condition.holds(0) {
            self.writer.code.clear();
            self.writer.jump(start);
        }
        let last_special = self.rules.special_cells().filter(|&cell| cell < MOST_RESERVED).max();
        let reserved = last_special.map_or(3, |cell| (cell as usize + 4).next_multiple_of(3));
        self.writer.code.resize(reserved, BLANK);
        self.writer.place(start);
        let handler = self.rules.timer.is_some().then(|| self.start_timer());

        let top = self.writer.here();
        if theme.stands_alone() {
            let first = self.writer.code.len();
            self.writer.themed_fragment(theme);
            if self.writer.choose.one_in(4) {
                self.make_some_operands_indirect(first);
            }
            return self.writer.jump(top);
        }
        for _ in 0..self.writer.choose.within(1..if self.writer.bits > 8 { 4 } else { 2 }) {
            let first = self.writer.code.len();
            self.writer.themed_fragment(theme);
            self.make_some_operands_indirect(first);
            let idiom = if theme == Theme::Mailboxes { Self::use_the_mailbox } else { Self::idiom };
            (0..self.writer.choose.within(1..3)).for_each(|_| idiom(self));
            if let Some(handler) = handler.filter(|_| self.writer.choose.one_in(4)) {
                self.pause_timer(handler);
            }
        }
        self.writer.jump(top);
    }

    pub(super) fn has_indirection(&self) -> bool {
        self.rules.addressing == Addressing::IndirectBytes
    }

    pub(super) fn cell_width(&self) -> i64 {
        1 << self.rules.addressing.shift(self.rules.word_size)
    }

    pub(super) fn nudge(&mut self, cell: Word, bytes: i64) {
        self.nudges.push((cell, bytes));
    }

    /// An instruction whose operands have so many bytes added. A one makes an operand indirect.
    pub(super) fn nudged(&mut self, operands: [(Word, i64); 3]) {
        for (operand, bytes) in operands {
            self.nudge(Word::Number(self.writer.code.len() as i64), bytes);
            self.writer.code.push(operand);
        }
    }

    /// The address of the instruction after the next one to be written.
    pub(super) fn after_next(&self) -> Word {
        Word::Number(self.writer.code.len() as i64 + 3)
    }

    fn make_some_operands_indirect(&mut self, first: usize) {
        if !self.has_indirection() || self.writer.choose.one_in(2) {
            return;
        }
        for at in first..self.writer.code.len() {
            let operand = self.writer.code[at];
            if matches!(operand, Word::Address { .. }) && self.writer.choose.one_in(12) {
                self.writer.code[at] = self.writer.cell(operand);
                self.nudge(Word::Number(at as i64), 1);
            }
        }
    }

    /// What stands for the port as a source, and as a destination.
    pub(super) fn ports(&self) -> [Word; 2] {
        use DeviceKind::{Input, InputMailbox, Output, OutputMailbox};

        let device = |kinds: [DeviceKind; 2]| {
            let found = self.rules.devices.iter().find(|device| kinds.contains(&device.kind));
            found.map(|device| device.cell as i64)
        };
        let input = self.rules.input.as_ref().map(|port| port.address);
        let output = self.rules.outputs.first().map(|port| port.address);
        [input.or(device([Input, InputMailbox])), output.or(device([Output, OutputMailbox]))]
            .map(|address| address.map_or(PORT, Word::Number))
    }

    fn words(&mut self) -> Vec<u64> {
        let (ports, code_len) = (self.ports(), self.writer.code.len() as i64);
        let swaps = self.rules.writes_first_operand;
        let moved = |cell: i64| match cell % 3 {
            0 if swaps && (0..code_len).contains(&cell) => cell + 1,
            1 if swaps && cell < code_len => cell - 1,
            _ => cell,
        };
        let mut words = Vec::new();
        for (at, word) in self.writer.all_words().enumerate() {
            let is_operand = (at as i64) < code_len && at % 3 < 2;
            let scale = if let Word::Literal(_) = word { 1 } else { self.cell_width() };
            let number = match word {
                Word::Number(-1) if is_operand => self.writer.resolve(ports[at % 3]),
                Word::Address { .. } if is_operand => moved(self.writer.resolve(word)),
                _ => self.writer.resolve(word),
            };
            words.push(number.wrapping_mul(scale));
        }
        for &(cell, bytes) in &self.nudges {
            let word = &mut words[self.writer.resolve(cell) as usize];
            *word = word.wrapping_add(bytes);
        }
        let in_place = (0..words.len() as i64).map(|cell| words[moved(cell) as usize] as u64);
        let mut words: Vec<_> = in_place.map(|word| word & self.rules.word_size.mask()).collect();
        for &(start, end, bytes) in &self.unaligned {
            let [start, end] = [start, end].map(|label| self.writer.resolve(label) as usize);
            self.delay(&mut words[start..end], bytes);
        }
        words
    }

    /// Moves `words` up in memory by so many `bytes`. The last is lost.
    fn delay(&self, words: &mut [u64], bytes: usize) {
        let size = self.rules.word_size;
        let (near, far) = (8 * bytes as u32, size.bits() - 8 * bytes as u32);
        let mut before = 0;
        for word in words {
            let delayed = match self.rules.endian {
                Endian::Little => *word << near | before >> far,
                Endian::Big => *word >> near | before << far,
            };
            before = std::mem::replace(word, delayed & size.mask());
        }
    }
}
