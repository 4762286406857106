//! A window on an X server. Nothing else knows the protocol.

use std::{env, process};

use anyhow::{Context, anyhow, ensure};
use x11rb::connection::Connection;
use x11rb::image::{BitsPerPixel, ColorComponent, Image, ImageOrder, PixelLayout, ScanlinePad};
use x11rb::protocol::Event as X11Event;
use x11rb::protocol::xkb::{self, BoolCtrl, ConnectionExt as _, PerClientFlag};
use x11rb::protocol::xproto::{
    AtomEnum, ConnectionExt as _, CreateGCAux, CreateWindowAux, EventMask, PropMode, Screen,
    WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, COPY_FROM_PARENT};

use super::Size;
use super::scaling::Band;

x11rb::atom_manager! {
    Atoms: AtomsCookie { WM_PROTOCOLS, WM_DELETE_WINDOW, _NET_WM_PID, }
}

pub(super) struct Desktop {
    connection: RustConnection,
    atoms: Atoms,
    window: u32,
    graphics: u32,
    layout: PixelLayout,
}

pub(super) enum Event {
    /// Auto-repeat sends more of these, with no `KeyUp` between them.
    KeyDown(u8),
    KeyUp(u8),
    FocusLost,
    Resized(Size),
    Exposed,
    Closed,
}

impl Desktop {
    /// The name of the user's desktop.
    pub(super) fn name() -> anyhow::Result<String> {
        let name = env::var("DISPLAY").ok().filter(|name| !name.is_empty());
        name.context("there is no X11 desktop (DISPLAY is not set)")
    }

    pub(super) fn open_window(name: &str, title: &str, size: Size) -> anyhow::Result<Self> {
        // The server's own words may end in a line end.
        let (connection, screen) = x11rb::connect(Some(name)).map_err(|error| {
            anyhow!("the desktop {name} cannot be reached ({})", error.to_string().trim())
        })?;
        let screen = connection.setup().roots[screen].clone();
        let atoms = Atoms::new(&connection)?.reply()?;
        let desktop = Self {
            atoms,
            window: connection.generate_id()?,
            graphics: connection.generate_id()?,
            layout: pixel_layout(&screen).context("the desktop has no true colour")?,
            connection,
        };
        desktop.create_window(&screen, size)?;
        desktop.describe_window(title)?;
        desktop.tell_repeats_from_releases()?;
        desktop.connection.map_window(desktop.window)?.check()?;
        Ok(desktop)
    }

    fn create_window(&self, screen: &Screen, size: Size) -> anyhow::Result<()> {
        let events = EventMask::KEY_PRESS
            | EventMask::KEY_RELEASE
            | EventMask::FOCUS_CHANGE
            | EventMask::EXPOSURE
            | EventMask::STRUCTURE_NOTIFY;
        let created = self.connection.create_window(
            COPY_DEPTH_FROM_PARENT,
            self.window,
            screen.root,
            0,
            0,
            size.width.try_into()?,
            size.height.try_into()?,
            0,
            WindowClass::INPUT_OUTPUT,
            COPY_FROM_PARENT,
            &CreateWindowAux::new().background_pixel(screen.black_pixel).event_mask(events),
        );
        created?.check()?;
        self.connection.create_gc(self.graphics, self.window, &CreateGCAux::new())?;
        Ok(())
    }

    fn describe_window(&self, title: &str) -> anyhow::Result<()> {
        let Self { connection, atoms, window, .. } = self;
        let mode = PropMode::REPLACE;
        for (key, text) in [(AtomEnum::WM_NAME, title), (AtomEnum::WM_CLASS, "expanse\0Expanse\0")]
        {
            connection.change_property8(mode, *window, key, AtomEnum::STRING, text.as_bytes())?;
        }
        for (key, kind, value) in [
            (atoms.WM_PROTOCOLS, AtomEnum::ATOM, atoms.WM_DELETE_WINDOW),
            (atoms._NET_WM_PID, AtomEnum::CARDINAL, process::id()),
        ] {
            connection.change_property32(mode, *window, key, kind, &[value])?;
        }
        Ok(())
    }

    /// By default, each repeat of a held key looks like a release and a press.
    fn tell_repeats_from_releases(&self) -> anyhow::Result<()> {
        let has_xkb = self.connection.xkb_use_extension(1, 0).ok().and_then(|it| it.reply().ok());
        ensure!(has_xkb.is_some_and(|it| it.supported), "the desktop lacks the XKB extension");
        let (keyboard, flag) =
            (xkb::ID::USE_CORE_KBD.into(), PerClientFlag::DETECTABLE_AUTO_REPEAT);
        let none = BoolCtrl::default();
        self.connection.xkb_per_client_flags(keyboard, flag, flag, none, none, none)?.reply()?;
        Ok(())
    }

    pub(super) fn next_event(&self) -> anyhow::Result<Event> {
        loop {
            return Ok(match self.connection.wait_for_event()? {
                X11Event::KeyPress(key) => Event::KeyDown(key.detail),
                X11Event::KeyRelease(key) => Event::KeyUp(key.detail),
                X11Event::FocusOut(_) => Event::FocusLost,
                X11Event::Expose(_) => Event::Exposed,
                X11Event::ConfigureNotify(window) => Event::Resized(Size {
                    width: window.width.max(1).into(),
                    height: window.height.max(1).into(),
                }),
                X11Event::DestroyNotify(_) => Event::Closed,
                X11Event::ClientMessage(message)
                    if message.type_ == self.atoms.WM_PROTOCOLS
                        && message.data.as_data32()[0] == self.atoms.WM_DELETE_WINDOW =>
                {
                    Event::Closed
                }
                _ => continue,
            });
        }
    }

    pub(super) fn clear(&self) -> anyhow::Result<()> {
        self.connection.clear_area(false, self.window, 0, 0, 0, 0)?;
        Ok(())
    }

    /// Returns once the server has drawn `band`, so that old frames never pile up on the way.
    pub(super) fn draw(&self, band: &Band) -> anyhow::Result<()> {
        let Self { connection, window, graphics, layout, .. } = self;
        let [red, green, blue] = [16, 8, 0].map(|shift| ColorComponent::new(8, shift));
        let own_layout = PixelLayout::new(red?, green?, blue?);
        let image = Image::new(
            band.size.width.try_into()?,
            band.size.height.try_into()?,
            ScanlinePad::Pad32,
            own_layout.depth(),
            BitsPerPixel::B32,
            ImageOrder::LsbFirst,
            band.pixels.as_flattened().into(),
        )?;
        let image = image.reencode(own_layout, *layout, connection.setup())?;
        image.put(connection, *window, *graphics, band.left.try_into()?, band.top.try_into()?)?;
        Ok(connection.sync()?)
    }

    pub(super) fn close_window(&self) -> anyhow::Result<()> {
        Ok(self.connection.destroy_window(self.window)?.check()?)
    }
}

fn pixel_layout(screen: &Screen) -> Option<PixelLayout> {
    let mut visuals = screen.allowed_depths.iter().flat_map(|depth| &depth.visuals);
    PixelLayout::from_visual_type(*visuals.find(|it| it.visual_id == screen.root_visual)?).ok()
}
