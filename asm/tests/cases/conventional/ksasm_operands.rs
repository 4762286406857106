//! Every way of writing two KSASM operands, over one block of memory.

use super::Random;
use super::ksasm_model::{P24, Type};

/// A block holds four pointers, and then room for two operands of the greatest size.
pub(super) const BLOCK: usize = 288;
const FIRST_VALUE: usize = 16;
const LONGEST: usize = 128;

/// `a` and `b` are addresses, `pa` and `pb` those of pointers to them. `pm` holds a pointer to `m`,
/// the middle of the block, and `pp` one to `pa`. `c` is a list of constants.
pub(super) const FORMS: [[&str; 2]; 15] = [
    ["{a}", "{b}"],
    ["{a}", "{b-a}"],
    ["[{pa}]", "{b}"],
    ["{a}", "[{pb}]"],
    ["[{pa}]", "[+3]"],
    ["{m}{a-m}", "{b-m}"],
    ["[{pm}]{a-m}", "{b-m}"],
    ["{pb}[-3]", "[+0]"],
    ["[{pp}][+0]", "[+3]"],
    ["$[{m} {a-m}]", "$[{a} {b-a}]"],
    ["{a}", "$({c})"],
    ["[{pa}]", "$({c})"],
    ["$({c})", "{b}"],
    ["{a}", "_"],
    ["_", "[{pb}]"],
];

pub(super) struct Operands {
    form: [&'static str; 2],
    pub(super) types: [Type; 2],
    pub(super) width: usize,
    /// The address of the block.
    start: usize,
    /// Where each operand is in the block.
    offsets: [usize; 2],
    /// The address of B, if it is a jump's target and so outside the block.
    target: Option<usize>,
    pub(super) constants: Vec<i128>,
}

impl Operands {
    pub(super) fn new(
        random: &mut Random,
        form: [&'static str; 2],
        types: [Type; 2],
        width: usize,
        start: usize,
    ) -> Self {
        let last = BLOCK - LONGEST;
        let a = FIRST_VALUE + random.below(last - FIRST_VALUE);
        let b = match random.below(4) {
            _ if form.contains(&"_") => a,
            0 => (a + random.below(9)).saturating_sub(4).clamp(FIRST_VALUE, last),
            _ => FIRST_VALUE + random.below(last - FIRST_VALUE),
        };
        let types = if form.contains(&"_") { [types[0]; 2] } else { types };
        let of = types[usize::from(form[1].contains("{c}"))];
        let constants = (0..=random.below(width)).map(|_| of.constant(of.draw(random)).0).collect();
        Self { form, types, width, start, offsets: [a, b], target: None, constants }
    }

    /// Moves the operands so that they do not overlap.
    pub(super) fn apart(self) -> Self {
        Self { offsets: [FIRST_VALUE, FIRST_VALUE + LONGEST], ..self }
    }

    pub(super) fn with_target(mut self, address: usize) -> Self {
        self.target = Some(address);
        if self.is_constant(1) {
            self.constants = vec![address as i128];
        }
        self
    }

    fn addresses(&self) -> [usize; 2] {
        let [a, b] = self.offsets.map(|offset| self.start + offset);
        [a, self.target.unwrap_or(b)]
    }

    pub(super) fn is_constant(&self, side: usize) -> bool {
        self.form[side].contains("{c}")
    }

    pub(super) fn has_placeholder(&self) -> bool {
        self.form.contains(&"_")
    }

    /// The instruction `name` on these operands.
    pub(super) fn line(&self, name: &str) -> String {
        let [a, b] = self.addresses().map(|address| address as i64);
        let (pa, m) = (self.start, (self.start + BLOCK / 2) as i64);
        let of = self.types[usize::from(self.is_constant(1))];
        let constants: Vec<_> = self.constants.iter().map(|&value| of.constant(value).1).collect();
        let [first, second] = [0, 1].map(|side| match self.form[side] {
            "_" => "_".into(),
            form => format!("{form}:{}", self.types[side].name),
        });
        let fields = [
            ("{a}", a.to_string()),
            ("{b}", b.to_string()),
            ("{m}", m.to_string()),
            ("{b-a}", format!("{:+}", b - a)),
            ("{a-m}", format!("{:+}", a - m)),
            ("{b-m}", format!("{:+}", b - m)),
            ("{pa}", pa.to_string()),
            ("{pb}", (pa + 3).to_string()),
            ("{pm}", (pa + 6).to_string()),
            ("{pp}", (pa + 9).to_string()),
            ("{c}", constants.join(", ")),
        ];
        let line = format!("{name}*{} {first}, {second}\n", self.width);
        fields.iter().fold(line, |line, (field, text)| line.replace(field, text))
    }

    /// A block with the pointers in place, and with new values.
    pub(super) fn block(&self, random: &mut Random) -> Vec<u8> {
        let mut block: Vec<u8> = (0..BLOCK).map(|_| random.below(256) as u8).collect();
        let [a, b] = self.addresses();
        P24.write(&mut block, &[a, b, self.start + BLOCK / 2, self.start].map(|at| at as i128));
        let first = random.below(2);
        for side in [first, 1 - first] {
            let values: Vec<_> = (0..self.width).map(|_| self.types[side].draw(random)).collect();
            self.write(side, &mut block, &values);
        }
        block
    }

    pub(super) fn read(&self, side: usize, block: &[u8]) -> Vec<i128> {
        match self.is_constant(side) {
            true => self.constants.iter().copied().cycle().take(self.width).collect(),
            false => self.types[side].read(&block[self.offsets[side]..], self.width),
        }
    }

    pub(super) fn write(&self, side: usize, block: &mut [u8], values: &[i128]) {
        if !self.is_constant(side) {
            self.types[side].write(&mut block[self.offsets[side]..], values);
        }
    }
}
