//! Sources as editors and other systems save them, in every language.

use std::fs;
use std::path::Path;

use expanse_asm::{Options, Source, assemble};

use crate::run::run;

/// A program that prints `A`, with the help of a library.
struct Sample {
    extension: &'static str,
    comment: &'static str,
    main: &'static str,
    /// Spasm has no imports, and leaves this unread.
    library: &'static str,
}

const SAMPLES: [Sample; 4] = [
    Sample {
        extension: "exn",
        comment: ";",
        main: "import \"lib\" as lib\nlib.put(a)\n0, 0, -1\na: 60 +\n  5\n",
        library: "pub macro put(cell) {\n  cell, -1, \\\n}\n",
    },
    Sample {
        extension: "sbl",
        comment: ";",
        main: "#lib\n!Put a\na -= a -1\na -> 'A'\n",
        library: "@Put cell? {\n  -1 -= cell?\n}\n",
    },
    Sample {
        extension: "ksasm",
        comment: "#",
        main: ".import lib\n.put(a)\n:u8 a: \\\n  65\n",
        library: ".macro put(at) debugstr:p24 $(at), $(1)\n",
    },
    Sample { extension: "spasm", comment: ";", main: "LDI r1, 'A'\nOUT r1\n", library: "\n" },
];

fn printed(main: &Path) -> Result<Vec<u8>, String> {
    let assembly =
        assemble(&Source::file(main), &Options::default()).map_err(|it| it.to_string())?;
    Ok(run(assembly.image(), &[])?.output)
}

fn refusal(name: &str, content: impl Into<Vec<u8>>) -> String {
    assemble(&Source::bytes(name, content), &Options::default()).unwrap_err().to_string()
}

fn spellings(comment: &str, text: &str) -> [Vec<u8>; 13] {
    let clean = format!("{comment} caf\u{E9}\n{text}");
    let marked = format!("\u{FEFF}{clean}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    [
        clean.clone().into(),
        clean.trim_end().into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace('\n', "  \n").into(),
        format!("\n\n{clean}\n\n").into(),
        format!("{clean}\x1A").into(),
        format!("\u{FEFF}{comment} joined to another\n{marked}").into(),
        marked.clone().into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        [comment.as_bytes(), b" Latin-1: caf\xE9\n", clean.as_bytes()].concat(),
    ]
}

#[test]
fn every_way_of_saving_a_source_and_its_import_gives_the_same_program() {
    for Sample { extension, comment, main, library } in SAMPLES {
        for extension in [extension.to_owned(), extension.to_uppercase()] {
            let folder = tempfile::Builder::new().prefix("\u{C9}t\u{E9} 2 ").tempdir().unwrap();
            let path = folder.path().join(format!("caf\u{E9} noir.{extension}"));
            for (main, library) in spellings(comment, main).iter().zip(spellings(comment, library))
            {
                fs::write(&path, main).unwrap();
                fs::write(folder.path().join(format!("lib.{extension}")), library).unwrap();
                assert_eq!(printed(&path), Ok(b"A".into()), "{}", main.escape_ascii());
            }
        }
    }
}

#[test]
fn an_import_whose_name_is_in_another_case_is_found_or_named() {
    for Sample { extension, main, library, .. } in &SAMPLES[..3] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(format!("main.{extension}"));
        fs::write(&path, main).unwrap();
        fs::write(folder.path().join(format!("LIB.{extension}")), library).unwrap();
        match printed(&path) {
            Ok(output) => assert_eq!(output, b"A", "this file system ignores case"),
            Err(error) => {
                assert!(error.contains(&format!("LIB.{extension}, but upper")), "{error}")
            }
        }
    }
}

#[test]
fn what_is_not_plain_text_is_refused_with_its_cause() {
    for Sample { extension, .. } in SAMPLES {
        let name = format!("a.{extension}");
        for (content, cause) in [
            (&b"\n\"caf\xE9\""[..], format!("not in UTF-8\n --> {name}:2:5")),
            (b"caf\xE9", "save the file as UTF-8".into()),
            ("\u{201C}A\u{201D}".as_bytes(), "curly quote".into()),
            ("\u{2212}1".as_bytes(), "type a `-`".into()),
            ("\u{200B}1".as_bytes(), "U+200B".into()),
            (b"\x1B[1m", "colour code".into()),
            (b"a line of text\nand\0 another", "line 2 has a zero byte".into()),
            (b"\xFF\xFE\0\0A\0\0\0", "is in UTF-32".into()),
            (b"\x03\0\x03\0\xFF\xFF\0\0", format!("{name} is a binary file")),
        ] {
            let message = refusal(&name, content);
            assert!(message.contains(&cause), "{message}");
        }
    }
    assert!(refusal("a.sbl", b"#caf\xE9").contains("not in UTF-8"));
}

#[test]
fn an_empty_source_gets_a_warning() {
    for Sample { extension, .. } in SAMPLES {
        let name = format!("a.{extension}");
        let assembly = assemble(&Source::bytes(&name, " \r\n"), &Options::default()).unwrap();
        let messages = Vec::from_iter(assembly.diagnostics().iter().map(|it| it.message()));
        assert_eq!(messages, [format!("{name} is empty")]);
    }
}

#[cfg(unix)]
#[test]
fn a_device_is_not_read_without_end() {
    assert!(printed(Path::new("/dev/zero")).unwrap_err().contains("is a binary file"));
    assert!(refusal("a.exn", "import \"/dev/zero\" as zero").contains("is a device or a pipe"));
}
