//! Commands for the user to copy.

use std::path::Path;

use expanse_asm::Assembly;
use expanse_image::machine::{Rules, SUBLEQ};
use expanse_image::{Format, Image, implied_machine, unpacked_name};

/// `expanse` with `arguments` and then `file`, as a shell takes it.
pub(crate) fn command(arguments: &str, file: &Path) -> String {
    let is_like_a_flag = file != "-" && file.as_os_str().as_encoded_bytes().starts_with(b"-");
    let file = if is_like_a_flag { &Path::new(".").join(file) } else { file };
    format!("expanse {arguments} {}", quoted(&file.to_string_lossy()))
}

fn quoted(word: &str) -> String {
    shlex::try_quote(word).unwrap_or(word.into()).into_owned()
}

/// What `exec` has to be told of `assembly`, once that is in a file at `path`.
pub(crate) fn flags_to_run(assembly: &Assembly, path: &Path) -> Vec<String> {
    let (image, format) = (assembly.image(), assembly.format());
    if format == Format::Reloc || image.is_empty() {
        return Vec::new();
    }
    let machine = image.machine().and_then(Rules::named).unwrap_or(&SUBLEQ);
    let is_implied = machine.name == implied_machine(path).unwrap_or(SUBLEQ.name);
    let size = image.word_size();
    let shows_size = match format {
        Format::Hex | Format::Logisim => hex_shows_its_size(image, format, machine),
        _ => size == machine.word_size,
    };
    let by_name = Format::from_extension(&unpacked_name(path));
    let shows_format = match format {
        Format::Hex => by_name == Some(format),
        Format::Raw => {
            by_name == Some(format) || by_name.is_none() && !Format::is_named_for_hardware(path)
        }
        Format::Text => !matches!(by_name, Some(Format::Hex | Format::Reloc)),
        _ => true,
    };
    let shows_endian = format != Format::Raw || assembly.endian() == machine.endian;
    let flags = [
        (is_implied, format!("--machine {}", quoted(machine.name))),
        (shows_size, format!("--word-size {size}")),
        (shows_endian, format!("--endian {}", assembly.endian().name())),
        (shows_format, format!("--format {}", format.name())),
    ];
    flags.into_iter().filter(|(is_known, _)| !is_known).map(|(_, flag)| flag).collect()
}

/// Whether the loader finds the size, which it goes by the widest word to do.
fn hex_shows_its_size(image: &Image, format: Format, machine: &'static Rules) -> bool {
    let largest = image.sections().flat_map(|section| section.words()).max();
    let mut spec = expanse_image::ImageSpec::default();
    (spec.machine, spec.format) = (Some(machine), Some(format));
    let mut file = Vec::new();
    let sample = Image::from_words(image.word_size(), largest);
    sample.is_ok_and(|sample| sample.write(format, machine.endian, &mut file).is_ok())
        && Image::parse(&file, &spec.for_loading())
            .is_ok_and(|read| read.word_size() == image.word_size())
}
