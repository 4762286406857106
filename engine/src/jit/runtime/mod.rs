//! What runs: the code of compiled regions, the links between them, and their exits.

mod cache;
mod frame;
mod native;
mod timer;

pub(crate) use self::cache::{Cache, Compiled, Departure};
pub(crate) use self::frame::{Frame, LINK_SLOTS, Link};
pub(crate) use self::native::Code;
