//! The screen as a PNG file.

use std::io::{self, Write};

use expanse_engine::Machine;

pub(crate) struct Screenshot {
    width: u32,
    height: u32,
    rgb: Vec<u8>,
}

impl Screenshot {
    /// `None` if the machine has no screen.
    pub(crate) fn of(machine: &Machine) -> Option<Self> {
        let (width, height) = machine.kind().screen_size()?;
        let mut pixels = vec![0; width as usize * height as usize];
        machine.copy_screen(&mut pixels);
        let rgb = pixels.iter().flat_map(|pixel| [16, 8, 0].map(|shift| (pixel >> shift) as u8));
        Some(Self { width, height, rgb: rgb.collect() })
    }

    pub(crate) fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        // The encoder would hide the kind of a failed write, so it is given none to do.
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width, self.height);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.rgb)?;
        writer.finish()?;
        out.write_all(&file)
    }
}
