//! What a run starts from.

use expanse_engine::Snapshot;
use expanse_image::Image;

pub(crate) enum Start {
    Image(Image),
    Snapshot(Snapshot),
}

impl Start {
    /// The words, with whatever labels, source map and traps there are.
    pub(crate) fn into_image(self) -> Image {
        match self {
            Self::Image(image) => image,
            Self::Snapshot(snapshot) => snapshot.into_image(),
        }
    }
}
