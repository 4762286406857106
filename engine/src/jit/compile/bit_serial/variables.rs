//! The variables of the polynomials, their products, and what is known of them.

/// A word whose bits are variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Digits {
    /// One of two operands that the code takes apart.
    Source(u8),
    /// Bit `i` says whether all the bits of a source below `i` are `fill`.
    Uniform { source: u8, fill: bool },
    /// The quotient of a long division.
    Quotient,
    /// Only the bit of the last stage that wrote a scratch cell, if any did.
    LastWriter,
}

/// In the order in which code tests their bits at one position.
const ALL_DIGITS: [Digits; 8] = [
    Digits::Source(0),
    Digits::Uniform { source: 0, fill: false },
    Digits::Uniform { source: 0, fill: true },
    Digits::Source(1),
    Digits::Uniform { source: 1, fill: false },
    Digits::Uniform { source: 1, fill: true },
    Digits::Quotient,
    Digits::LastWriter,
];

/// One bit of some [`Digits`]. It is packed, and never zero, so that products sort as integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bit(u16);

impl Bit {
    pub(super) fn new(digits: Digits, position: u8) -> Self {
        let number = match digits {
            Digits::Source(source) => 3 * source,
            Digits::Uniform { source, fill } => 3 * source + 1 + u8::from(fill),
            Digits::Quotient => 6,
            Digits::LastWriter => 7,
        };
        Self(u16::from_be_bytes([number + 1, position]))
    }

    fn number(self) -> usize {
        usize::from(self.0 >> 8) - 1
    }

    pub(super) fn digits(self) -> Digits {
        ALL_DIGITS[self.number()]
    }

    pub(super) fn position(self) -> u8 {
        self.0 as u8
    }
}

/// A word that is never taken apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unknown {
    /// What a cell held at the start.
    Input(u16),
    /// What merging threads gave, where that is no short polynomial.
    Choice(u16),
}

/// A product of up to one unknown and two bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Monomial(u64);

impl Monomial {
    pub(super) const ONE: Self = Self(0);

    pub(super) fn of(unknown: Unknown) -> Self {
        Self(match unknown {
            Unknown::Input(number) => 1 << 48 | u64::from(number) << 32,
            Unknown::Choice(number) => 2 << 48 | u64::from(number) << 32,
        })
    }

    pub(super) fn unknown(self) -> Option<Unknown> {
        let number = (self.0 >> 32) as u16;
        [None, Some(Unknown::Input(number)), Some(Unknown::Choice(number))][(self.0 >> 48) as usize]
    }

    pub(super) fn without_unknown(self) -> Self {
        Self(self.0 << 32 >> 32)
    }

    /// In order, with any `None` last.
    pub(super) fn bits(self) -> [Option<Bit>; 2] {
        [self.0 as u16, (self.0 >> 16) as u16].map(|packed| (packed != 0).then_some(Bit(packed)))
    }

    fn with_bits(self, first: Option<Bit>, second: Option<Bit>) -> Self {
        let packed = |bit: Option<Bit>| bit.map_or(0, |bit| u64::from(bit.0));
        Self(self.0 >> 32 << 32 | packed(second) << 16 | packed(first))
    }

    /// The bit, if it is nothing else.
    pub(super) fn as_bit(self) -> Option<Bit> {
        self.bits()[0].filter(|_| self.0 >> 16 == 0)
    }

    /// The number of the input, if it is nothing else.
    pub(super) fn as_input(self) -> Option<u16> {
        match (self.unknown(), self.bits()) {
            (Some(Unknown::Input(input)), [None, _]) => Some(input),
            _ => None,
        }
    }

    pub(super) fn times(self, bit: Bit) -> Option<Self> {
        match self.bits() {
            bits if bits.contains(&Some(bit)) => Some(self),
            [None, _] => Some(self.with_bits(Some(bit), None)),
            [Some(other), None] => Some(self.with_bits(Some(bit.min(other)), Some(bit.max(other)))),
            _ => None,
        }
    }

    /// What is left of it, unless the `facts` make it zero.
    pub(super) fn given(self, facts: &Facts) -> Option<Self> {
        let open = |bit: Option<Bit>| match bit.and_then(|bit| facts.get(bit)) {
            None => Some(bit),
            Some(is_set) => is_set.then_some(None),
        };
        let [first, second] = self.bits();
        let (first, second) = (open(first)?, open(second)?);
        Some(self.with_bits(first.or(second), first.and(second)))
    }
}

/// For each of [`ALL_DIGITS`], the bits that are known to be clear, and those known to be set.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Facts([[u64; 2]; ALL_DIGITS.len()]);

impl Facts {
    pub(super) fn get(&self, bit: Bit) -> Option<bool> {
        let [is_clear, is_set] = self.0[bit.number()].map(|mask| mask >> bit.position() & 1 == 1);
        (is_clear || is_set).then_some(is_set)
    }

    pub(super) fn with(mut self, bit: Bit, is_set: bool) -> Self {
        self.0[bit.number()][usize::from(is_set)] |= 1 << bit.position();
        self
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Bit, bool)> {
        ALL_DIGITS.into_iter().zip(self.0).flat_map(|(digits, [clear, set])| {
            let rests =
                std::iter::successors(Some(clear | set), |rest| Some(rest & rest.wrapping_sub(1)));
            let positions =
                rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as u8);
            positions.map(move |at| (Bit::new(digits, at), set >> at & 1 == 1))
        })
    }

    /// These, and all that follows from a source's low bits being uniform.
    pub(super) fn closure(&self) -> Self {
        let mut all = *self;
        for (bit, holds) in self.iter() {
            if let (Digits::Uniform { source, fill }, true) = (bit.digits(), holds) {
                let below = (1 << bit.position()) - 1;
                all.0[Bit::new(Digits::Source(source), 0).number()][usize::from(fill)] |= below;
                all.0[bit.number()][1] |= below;
            }
        }
        all
    }

    /// Those that hold in both.
    pub(super) fn common(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|at| [0, 1].map(|value| self.0[at][value] & other.0[at][value])))
    }
}
