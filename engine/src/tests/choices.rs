//! Where the generators' decisions come from: a seed, or a fuzzer's bytes.

use std::ops::Range;

use fastrand::Rng;

pub(super) struct Choices {
    /// Each choice takes as few of these as it needs, so changing one byte changes one choice.
    bytes: std::vec::IntoIter<u8>,
    /// Takes over when they run out.
    rng: Rng,
}

impl Choices {
    pub(super) fn seeded(seed: u64) -> Self {
        Self { bytes: Vec::new().into_iter(), rng: Rng::with_seed(seed) }
    }

    pub(super) fn read_from(bytes: &[u8]) -> Self {
        let mut choices = Self { bytes: Vec::from(bytes).into_iter(), ..Self::seeded(0) };
        choices.rng = Rng::with_seed(choices.bits(32));
        choices
    }

    fn bits(&mut self, count: u32) -> u64 {
        if self.bytes.len() == 0 {
            return self.rng.u64(..);
        }
        let bytes = self.bytes.by_ref().take(count.div_ceil(8) as usize);
        bytes.fold(0, |bits, byte| bits << 8 | u64::from(byte))
    }

    pub(super) fn word(&mut self) -> i64 {
        self.bits(64) as i64
    }

    pub(super) fn within<T: TryInto<i64> + TryFrom<i64>>(&mut self, range: Range<T>) -> T {
        let [start, end] = [range.start, range.end].map(|end| end.try_into().ok().unwrap());
        let count = start.abs_diff(end);
        let offset = self.bits(count.ilog2() + 1) % count;
        T::try_from(start + offset as i64).ok().unwrap()
    }

    pub(super) fn one_in(&mut self, count: u8) -> bool {
        self.within(0..count) == 0
    }

    pub(super) fn among<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.within(0..options.len())]
    }
}
