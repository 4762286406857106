//! The guest's screen, in a window or as a picture.
//!
//! The guest's thread holds a [`Window`], and only copies frames into its `mailbox`. One thread, the
//! `painter`, sends them on to the `desktop`. Another, the `listener`, takes the desktop's events.

mod desktop;
mod listener;
mod mailbox;
mod painter;
mod scaling;
mod screenshot;
mod window;

pub(crate) use self::screenshot::Screenshot;
pub(crate) use self::window::Window;

/// A width and a height in pixels, neither of them zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Size {
    width: usize,
    height: usize,
}

impl Size {
    fn area(self) -> usize {
        self.width * self.height
    }
}
