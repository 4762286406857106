//! The groups of flags that several commands share.

mod build;
mod devices;
mod image;
mod machine;
mod machine_parser;
mod message_format;
mod program;
pub(crate) mod values;

pub(crate) use self::build::BuildFlags;
pub(crate) use self::devices::{DeviceFlags, ScreenshotFile};
pub(crate) use self::image::ImageFlags;
pub(crate) use self::machine::MachineFlags;
pub(crate) use self::machine_parser::MachineParser;
pub(crate) use self::program::ProgramFlags;
