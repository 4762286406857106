//! Sublib and the assembler's own macros, built into the binary.

use expanse_image::machine::ASA;

use crate::library::{Files, Library};

macro_rules! files {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("library/", $path)))),*]
    };
}

pub(super) const LIBRARY: Library = Library { name: "Sublib", machines: &[&ASA], files: FILES };

const FILES: Files = files![
    "ASM.sbl",
    "sublib/Arithmetic.sbl",
    "sublib/Assert.sbl",
    "sublib/Control.sbl",
    "sublib/Func.sbl",
    "sublib/IO.sbl",
    "sublib/JumpIf.sbl",
    "sublib/Lib.sbl",
    "sublib/Logic.sbl",
    "sublib/Prelude.sbl",
    "sublib/Routines.sbl",
    "sublib/Stack.sbl",
    "sublib/Symbols.sbl",
];

/// Advice on what to include, if the library defines `name`: a label, or `@` and a macro.
pub(super) fn advice_for(name: &str) -> Option<String> {
    let defines = |line: &str| line.strip_prefix(name).is_some_and(|rest| rest.starts_with(' '));
    let (path, _) = FILES.iter().find(|(_, text)| text.lines().any(defines))?;
    let module = path.trim_end_matches(".sbl");
    let in_the_basics = |(path, text): &(&str, &str)| {
        *path == "sublib/Lib.sbl" && text.lines().any(|line| line.strip_prefix('#') == Some(module))
    };
    let module = if FILES.iter().any(in_the_basics) { "sublib" } else { module };
    Some(format!("Sublib has it: add `#{module}`"))
}
