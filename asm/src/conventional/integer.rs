//! The integer types of the guest.

use crate::chain::Origin;
use crate::diagnostic::Problem;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Integer {
    /// In bytes, 1 to 8.
    pub(crate) size: u32,
    pub(crate) signed: bool,
}

impl Integer {
    pub(crate) const fn signed(size: u32) -> Self {
        Self { size, signed: true }
    }

    pub(crate) const fn unsigned(size: u32) -> Self {
        Self { size, signed: false }
    }

    pub(crate) fn bits(self) -> u32 {
        self.size * 8
    }

    /// `value` as this type, extended to 64 bits. It must fit the type's bits as a signed or as an
    /// unsigned number, so that both -1 and 0xFF are bytes.
    pub(crate) fn fit(self, value: i128, origin: Origin) -> Result<i64, Problem> {
        let (min, max) = (-(1i128 << (self.bits() - 1)), (1i128 << self.bits()) - 1);
        if !(min..=max).contains(&value) {
            let bits = self.bits();
            let message = format!("{value} is too wide for {bits} bits, which hold {min} to {max}");
            return Err(Problem::error(message).at(origin));
        }
        let spare = 64 - self.bits();
        let top = (value as u64) << spare;
        Ok(if self.signed { top as i64 >> spare } else { (top >> spare) as i64 })
    }

    /// The low bytes of `value`, lowest first.
    pub(crate) fn bytes(self, value: i64) -> impl Iterator<Item = u8> {
        value.to_le_bytes().into_iter().take(self.size as usize)
    }

    /// `~value`, taken inside the type if only its unsigned range holds `value`.
    pub(crate) fn complement(self, value: i128) -> i128 {
        let max = (1i128 << self.bits()) - 1;
        let lowest = if self.signed { max / 2 + 1 } else { 0 };
        if (lowest..=max).contains(&value) { max - value } else { !value }
    }
}
