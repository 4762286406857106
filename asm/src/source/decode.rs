//! Turns a file as it was saved into clean text.

use std::borrow::Cow;

use expanse_image::decode_text;

use crate::diagnostic::Problem;

const SAMPLE_BYTES: usize = 1 << 13;

/// UTF-8 with `\n` line ends, and whether any bytes had to be replaced to make it so.
pub(super) fn source_text(
    name: &str,
    bytes: &[u8],
    max_size: u32,
) -> Result<(String, bool), Problem> {
    let decoded = decode_text(bytes);
    // DOS editors end a file with Ctrl-Z.
    let decoded = decoded.strip_suffix(b"\x1A").unwrap_or(&decoded);
    if is_binary(&decoded[..decoded.len().min(SAMPLE_BYTES)]) {
        return Err(Problem::error(format!("{name} is a binary file, not source text"))
            .help("if it is an image, run it with `expanse exec`"));
    }
    if bytes.len() > max_size as usize {
        return Err(Problem::error(format!("{name} is larger than {max_size} bytes"))
            .help("raise the limit with --max-source-size"));
    }
    let text = String::from_utf8_lossy(decoded);
    let lossy = matches!(text, Cow::Owned(_));
    if text.contains('\r') {
        return Ok((text.replace("\r\n", "\n").replace('\r', "\n"), lossy));
    }
    Ok((text.into_owned(), lossy))
}

fn is_binary(sample: &[u8]) -> bool {
    let controls = sample.iter().filter(|b| b.is_ascii_control() && !b.is_ascii_whitespace());
    sample.contains(&0) || controls.count() > 1 + sample.len() / 20
}
