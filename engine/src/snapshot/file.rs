//! A snapshot whose words go from its file straight into a machine, so that they are never held twice.

use expanse_image::{Image, Section};

use super::{Snapshot, Spool};
use crate::memory::Stretches;
use crate::{Config, Error, Machine};

/// A snapshot that has been checked, but not unpacked.
#[doc(hidden)]
pub struct SnapshotFile {
    /// All but the words.
    outline: Snapshot,
    stretches: Stretches,
    file: Spool,
}

impl SnapshotFile {
    /// Fails as [`Snapshot::parse`] does.
    pub fn new(file: Spool) -> Result<Self, Error> {
        let mut stretches = Stretches::default();
        let outline = Snapshot::read(file.clone(), Some(&mut |it| stretches.add_section(it)))?;
        Ok(Self { outline, stretches, file })
    }

    /// The snapshot's image, with zeros for its words.
    pub fn outline(&self) -> &Image {
        self.outline.image()
    }

    /// The whole snapshot.
    pub fn unpack(self) -> Result<Snapshot, Error> {
        Snapshot::read(self.file, None)
    }

    /// As [`Machine::resume`]. With the machine comes the [outline](Self::outline).
    pub fn resume(self, config: &Config) -> Result<(Machine, Image), Error> {
        let mut machine = Machine::resume_blank(&self.outline, &self.stretches, config)?;
        Snapshot::read(self.file, Some(&mut |it: &Section| machine.memory_mut().fill(it)))?;
        Ok((machine, self.outline.into_image()))
    }
}
