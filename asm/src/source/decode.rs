//! Turns a file as it was saved into clean text.

use std::borrow::Cow;

use expanse_image::decode_text;

use crate::diagnostic::Problem;

const SAMPLE_BYTES: usize = 1 << 13;

pub(super) fn check_is_text(name: &str, bytes: &[u8]) -> Result<(), Problem> {
    let sample = decode_text(&bytes[..bytes.len().min(SAMPLE_BYTES)]);
    let sample = without_end_mark(&sample);
    let controls = sample.iter().filter(|b| b.is_ascii_control() && !b.is_ascii_whitespace());
    let help = "if it is an image, run it with `expanse exec`";
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        Err(Problem::error(format!("{name} is in UTF-32")).help("save it as UTF-8"))
    } else if controls.count() > 1 + sample.len() / 20 {
        Err(Problem::error(format!("{name} is a binary file, not source text")).help(help))
    } else if let Some(at) = memchr::memchr(0, sample) {
        let line = 1 + memchr::memchr_iter(b'\n', &sample[..at]).count();
        let message = format!("{name} is a binary file, or damaged: line {line} has a zero byte");
        Err(Problem::error(message).help(help))
    } else {
        Ok(())
    }
}

/// UTF-8 with `\n` line ends, and whether any bytes had to be replaced to make it so.
pub(super) fn source_text(bytes: &[u8]) -> (String, bool) {
    let decoded = decode_text(bytes);
    let text = String::from_utf8_lossy(without_end_mark(&decoded));
    let lossy = matches!(text, Cow::Owned(_));
    let mut text = text.into_owned();
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Files that were joined into one each bring their byte-order mark.
    if text.contains("\n\u{FEFF}") {
        text = text.replace("\n\u{FEFF}", "\n");
    }
    (text, lossy)
}

/// DOS editors end a file with Ctrl-Z.
fn without_end_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_suffix(b"\x1A").unwrap_or(bytes)
}
