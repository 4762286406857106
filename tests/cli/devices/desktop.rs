//! A desktop of the test's own, under Xvfb.

use std::fmt::Debug;
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::image::{Image, PixelLayout};
use x11rb::protocol::xproto::{ClientMessageEvent, ConnectionExt, EventMask, MapState};
use x11rb::rust_connection::RustConnection;

use super::not_black;
use crate::PATIENCE;

/// A process that does not outlive its test.
pub(super) struct Process(pub(super) Child);

impl Process {
    pub(super) fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Xvfb removes its socket only if it is asked to end.
        if self.0.try_wait().is_ok_and(|status| status.is_none()) {
            self.signal("TERM");
            let _ = self.0.wait();
        }
    }
}

pub(super) struct Desktop {
    pub(super) name: String,
    pub(super) connection: RustConnection,
    _server: Process,
}

impl Desktop {
    /// With `depth` bits of colour. Where the programs are missing, it says so and gives `None`.
    pub(super) fn start(depth: u8) -> Option<Self> {
        for (program, flag) in [("Xvfb", "-help"), ("xdotool", "version")] {
            if let Err(error) = Command::new(program).arg(flag).output() {
                let test = thread::current().name().unwrap_or_default().to_owned();
                // The harness would hide what `eprintln!` writes.
                let _ = writeln!(io::stderr(), "{test} is skipped: it needs {program}: {error}");
                return None;
            }
        }
        let flags = format!("-displayfd 1 -nolisten tcp -noreset -screen 0 1600x1200x{depth}");
        let mut server = Command::new("Xvfb");
        server.args(flags.split(' ')).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = Process(server.spawn().unwrap());
        let number = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next();
        let name = format!(":{}", number.expect("Xvfb did not start").unwrap());
        Some(Self { connection: x11rb::connect(Some(&name)).unwrap().0, name, _server: server })
    }

    pub(super) fn xdotool(&self, arguments: &str) {
        let mut command = Command::new("xdotool");
        assert!(
            command
                .args(arguments.split(' '))
                .env("DISPLAY", &self.name)
                .status()
                .unwrap()
                .success()
        );
    }

    pub(super) fn root(&self) -> u32 {
        self.connection.setup().roots[0].root
    }

    /// Waits until the one window is shown.
    pub(super) fn window(&self) -> u32 {
        let windows = || self.connection.query_tree(self.root()).unwrap().reply().unwrap().children;
        eventually(1, || windows().len());
        let window = windows()[0];
        let attributes = || self.connection.get_window_attributes(window).unwrap().reply().unwrap();
        eventually(true, || attributes().map_state == MapState::VIEWABLE);
        window
    }

    /// The column, the row and the colour of each pixel of `window` that is not black.
    pub(super) fn painted(&self, window: u32) -> Vec<(usize, usize, u32)> {
        let size = self.connection.get_geometry(window).unwrap().reply().unwrap();
        let (width, height) = (size.width, size.height);
        let (image, visual) = Image::get(&self.connection, window, 0, 0, width, height).unwrap();
        let depths = &self.connection.setup().roots[0].allowed_depths;
        let visual = depths.iter().flat_map(|it| &it.visuals).find(|it| it.visual_id == visual);
        let layout = PixelLayout::from_visual_type(*visual.unwrap()).unwrap();
        let colour = |(x, y)| {
            let (red, green, blue) = layout.decode(image.get_pixel(x, y));
            [red, green, blue].iter().fold(0, |colour, part| colour << 8 | u32::from(part >> 8))
        };
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        not_black(places.map(colour), width.into())
    }

    /// Does what a window manager does for the close button.
    pub(super) fn ask_to_close(&self, window: u32) {
        let [protocols, delete] = ["WM_PROTOCOLS", "WM_DELETE_WINDOW"].map(|name| {
            self.connection.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
        });
        let message = ClientMessageEvent::new(32, window, protocols, [delete, 0, 0, 0, 0]);
        let sent = self.connection.send_event(false, window, EventMask::NO_EVENT, message);
        sent.unwrap().check().unwrap();
    }
}

/// Looks again and again, until it sees what is `expected`.
#[track_caller]
pub(super) fn eventually<T: PartialEq + Debug>(expected: T, mut look: impl FnMut() -> T) {
    let started = Instant::now();
    let mut seen = look();
    while seen != expected && started.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(20));
        seen = look();
    }
    assert_eq!(seen, expected);
}
