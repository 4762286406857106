//! The width and byte order of a word.

use std::fmt;

/// The width of a cell: 1 to 8 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WordSize(u8);

impl WordSize {
    /// The size of `bytes` bytes, if that is 1 to 8.
    pub const fn new(bytes: u8) -> Option<Self> {
        match bytes {
            1..=8 => Some(Self(bytes)),
            _ => None,
        }
    }

    /// Every size, narrowest first.
    pub fn all() -> impl Iterator<Item = Self> {
        (1..=8).map(Self)
    }

    /// The width in bytes.
    #[inline]
    pub const fn bytes(self) -> usize {
        self.0 as usize
    }

    /// The width in bits.
    #[inline]
    pub const fn bits(self) -> u32 {
        self.0 as u32 * 8
    }

    /// The word with every bit set: -1, and the last address.
    #[inline]
    pub const fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    /// The word's value as a signed number.
    #[inline]
    pub const fn signed(self, word: u64) -> i64 {
        let unused = 64 - self.bits();
        (word << unused) as i64 >> unused
    }

    /// The word that holds `value`, if it fits as a signed or as an unsigned number.
    #[inline]
    pub const fn encode(self, value: i128) -> Option<u64> {
        let most_negative = -(1 << (self.bits() - 1));
        if most_negative <= value && value <= self.mask() as i128 {
            Some(value as u64 & self.mask())
        } else {
            None
        }
    }

    /// Whether there is an address for each of `words` words.
    pub(crate) fn addresses(self, words: u64) -> bool {
        words.saturating_sub(1) <= self.mask()
    }
}

impl Default for WordSize {
    fn default() -> Self {
        Self(2)
    }
}

impl fmt::Display for WordSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The order of a word's bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Endian {
    /// Least significant byte first.
    #[default]
    Little,
    /// Most significant byte first.
    Big,
}

impl Endian {
    /// Both orders.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Little, Self::Big].into_iter()
    }

    /// The name that `--endian` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Little => "little",
            Self::Big => "big",
        }
    }

    /// The word held in the first `size` bytes of `bytes`.
    #[inline]
    pub(crate) fn read(self, bytes: &[u8], size: WordSize) -> u64 {
        // A fixed-length read compiles to one load; only a file's last words need the copy.
        let window = bytes.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 8];
            padded[..bytes.len()].copy_from_slice(bytes);
            padded
        });
        match self {
            Self::Little => u64::from_le_bytes(window) & size.mask(),
            Self::Big => u64::from_be_bytes(window) >> (64 - size.bits()),
        }
    }

    /// Appends the bytes of `word` to `bytes`.
    #[inline]
    pub(crate) fn push(self, word: u64, size: WordSize, bytes: &mut Vec<u8>) {
        let end = bytes.len() + size.bytes();
        bytes.extend_from_slice(&match self {
            Self::Little => word.to_le_bytes(),
            Self::Big => (word << (64 - size.bits())).to_be_bytes(),
        });
        bytes.truncate(end);
    }
}
