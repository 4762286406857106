//! What a routine computes, and the ways in which compilers write that.

use crate::tests::generator::Generator;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Multiply,
    /// These give the quotient and the remainder.
    Divide(Division),
    SignedDivide(Division),
    And,
    Or,
    Xor,
    CountOnes,
    /// These go by the style's `amount`.
    ShiftRight,
    SignedShiftRight,
    LowBits,
    Byte,
    /// These go by the second operand.
    ShiftRightBy,
    ShiftLeftBy,
    /// Whatever `medley.rs` comes up with.
    Medley,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Division {
    /// Subtracts the divisor, and adds it back if that was too much.
    Restoring,
    /// The same, but the caller also gives the divisor's negative.
    Negative,
    /// Compares a copy first.
    Comparing,
    /// Adds the divisor while the remainder is negative.
    NonRestoring,
    /// Restores, and has a constant ten of its own in each stage.
    Constant,
    /// Doubles the divisor into a row of cells, and tries each from the largest down.
    Multiples,
    /// The same with ten, whose multiples are constants.
    ByTen,
    /// Doubles the divisor until it is too large, again for each bit of the quotient that is set.
    Aligning,
}

/// How the bits of an operand are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Walk {
    /// Subtracts each power of two from the top down, and adds it back if that was too much.
    Restoring,
    /// The same on the operand plus one, which saves a step. A loop has the power in a cell.
    Biased,
    /// Subtracts the operand from a copy of each power.
    Copying,
    /// Adds each power to the operand's negative.
    Negated,
    /// Never adds a power back, but goes on in a second copy of the code.
    Lattice,
    /// Goes between two more copies of the code in a run of ones, so no formula gives its steps.
    Alternating,
    /// Subtracts the same power each time, and doubles the operand.
    Overflowing,
    /// Tests the sign, and doubles the operand.
    Doubling,
    /// The same with a one shifted in, so that zero needs no test.
    Sentinel,
    /// Multiplexes with each power.
    MaskingDown,
    MaskingUp,
    /// Masks the lowest bit, and shifts the operand right.
    Shifting,
    /// Reverses the operand first, to have its lowest bit on top.
    Reversing,
    /// Doubles a copy until only the lowest bit that is left remains.
    Isolating,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    Unrolled,
    CountingDown,
    CountingUp,
    UntilZero,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Style {
    pub(super) operation: Operation,
    pub(super) walk: Walk,
    pub(super) layout: Layout,
    /// The bits of an operand.
    pub(super) width: u32,
    pub(super) amount: u32,
    /// Whether unrolled code adds a constant for each bit of the result, rather than doubling.
    pub(super) adds_weights: bool,
    /// Whether the scratch cell is cleared after each use, rather than before.
    pub(super) is_tidy: bool,
    /// Whether zero is told from a negative number in a copy, rather than in place.
    pub(super) tests_a_copy: bool,
    /// Whether two bits are added up and the sum is tested, rather than one in each arm of the other.
    pub(super) adds_bits: bool,
}

impl Operation {
    /// All that are for something.
    pub(super) fn all() -> Vec<Self> {
        use Division::*;
        use Operation::*;

        let mut all = vec![Multiply, And, Or, Xor, CountOnes, ShiftRight, SignedShiftRight];
        all.extend([LowBits, Byte, ShiftRightBy, ShiftLeftBy]);
        let divisions =
            [Restoring, Negative, Comparing, NonRestoring, Constant, Multiples, ByTen, Aligning];
        all.extend(divisions.map(Divide));
        all.extend([Restoring, Comparing, NonRestoring].map(SignedDivide));
        all
    }

    pub(super) fn division(self) -> Option<Division> {
        let (Self::Divide(division) | Self::SignedDivide(division)) = self else { return None };
        Some(division)
    }
}

impl Walk {
    pub(super) const ALL: [Self; 14] = {
        use Walk::*;

        [
            Restoring,
            Biased,
            Copying,
            Negated,
            Lattice,
            Alternating,
            Overflowing,
            Doubling,
            Sentinel,
            MaskingDown,
            MaskingUp,
            Shifting,
            Reversing,
            Isolating,
        ]
    };

    pub(super) fn is_upward(self) -> bool {
        matches!(self, Self::MaskingUp | Self::Shifting | Self::Reversing | Self::Isolating)
    }
}

impl Layout {
    pub(super) const ALL: [Self; 4] =
        [Self::Unrolled, Self::CountingDown, Self::CountingUp, Self::UntilZero];
}

impl Style {
    pub(super) fn random(code: &mut Generator) -> Self {
        let operations = [Operation::all(), vec![Operation::Multiply; 3]].concat();
        Self::with_one_of(code, &operations, code.word_bits)
    }

    /// Its operands have no more bits than `widest`.
    pub(super) fn with_one_of(code: &mut Generator, operations: &[Operation], widest: u32) -> Self {
        let bits = code.word_bits;
        // The walks that suit any layout would otherwise crowd out the rest.
        let layouts =
            if code.choose.one_in(4) || bits == 8 { &Layout::ALL[..] } else { &[Layout::Unrolled] };
        loop {
            let choose = &mut *code.choose;
            let any_width = choose.within(6..widest.min(33));
            let width = choose.among(&[bits, bits, bits - 1, (bits / 2).max(6), any_width]);
            let width = if width > widest { any_width } else { width };
            let style = Self {
                operation: choose.among(operations),
                walk: choose.among(&Walk::ALL),
                layout: choose.among(layouts),
                width,
                amount: choose.within(1..width),
                adds_weights: choose.one_in(2),
                is_tidy: choose.one_in(2),
                tests_a_copy: choose.one_in(2),
                adds_bits: choose.one_in(2),
            };
            if style.suits(code) {
                return style;
            }
        }
    }

    /// Whether its parts go together, and the machine has the instructions for them.
    pub(super) fn suits(&self, code: &Generator) -> bool {
        use Operation::*;

        let (bits, is_unrolled) = (code.word_bits, self.layout == Layout::Unrolled);
        let is_whole = self.width == bits;
        let walk_suits = match self.walk {
            Walk::Restoring | Walk::Copying | Walk::Negated | Walk::Lattice | Walk::Alternating => {
                is_unrolled
            }
            Walk::Overflowing => !is_whole,
            Walk::Doubling | Walk::Sentinel => is_whole,
            Walk::MaskingDown | Walk::MaskingUp => code.machine == "muxleq",
            Walk::Shifting => code.has_moves,
            Walk::Isolating => is_unrolled && self.width * bits <= 256,
            Walk::Biased | Walk::Reversing => true,
        };
        let operation_suits = match (self.operation, self.operation.division()) {
            (_, Some(Division::Multiples | Division::ByTen)) => {
                self.walk == Walk::Biased && is_unrolled && 2 * self.width <= bits
            }
            (_, Some(Division::Aligning)) => {
                self.walk == Walk::Biased && !is_unrolled && self.width <= (bits - 2).min(16)
            }
            (_, Some(_)) => !self.walk.is_upward(),
            (SignedShiftRight, _) => is_whole,
            (Byte, _) => self.width >= 16,
            (ShiftRightBy, _) if is_unrolled => !self.walk.is_upward(),
            (ShiftRightBy, _) => matches!(self.walk, Walk::Doubling | Walk::Overflowing),
            (ShiftLeftBy, _) => self.walk == Walk::Doubling,
            _ => true,
        };
        let layout_suits = self.layout != Layout::UntilZero
            || (self.walk == Walk::Shifting && matches!(self.operation, Multiply | CountOnes));
        // Addleq can neither clear a cell nor subtract one.
        let only_adds = matches!(self.walk, Walk::Restoring | Walk::Overflowing | Walk::Doubling)
            && is_unrolled
            && self.operation.division().is_none();
        walk_suits && operation_suits && layout_suits && (code.machine != "addleq" || only_adds)
    }
}
