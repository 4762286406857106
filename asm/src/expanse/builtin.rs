//! The names that the language itself defines.

use expanse_image::machine::Addressing;
use expanse_image::{Endian, Format};

use crate::settings::Settings;

type Getter = fn(&Settings) -> i128;

const CONSTANTS: [(&str, Getter); 10] = [
    ("MAX_FILESIZE", |settings| settings.max_filesize.into()),
    ("MAX_ADDRESS", |settings| settings.max_address.into()),
    ("MAX_DEPTH", |settings| settings.limits.max_depth.into()),
    ("DIAGNOSTIC_BASE", |settings| settings.diagnostic_base.into()),
    ("BUILD_MODE", |settings| (settings.format == Format::Reloc).into()),
    ("ENDIAN", |settings| (settings.endian == Endian::Big).into()),
    ("WORD_SIZE", |settings| settings.word_size.bytes() as i128),
    ("MAX_UWORD", |settings| settings.word_size.mask().into()),
    ("MAX_WORD", |settings| (settings.word_size.mask() / 2).into()),
    ("MIN_WORD", |settings| -(1 << (settings.word_size.bits() - 1))),
];

const PSEUDO_MACROS: [(&str, PseudoMacro); 3] =
    [("error", PseudoMacro::Error), ("info", PseudoMacro::Info), ("fault", PseudoMacro::Fault)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PseudoMacro {
    Error,
    Info,
    Fault,
    Note(Note),
}

pub(super) fn constant(name: &str) -> Option<Getter> {
    CONSTANTS.iter().find(|(known, _)| *known == name).map(|&(_, getter)| getter)
}

/// Only the built-in libraries see `CAN_FAULT`, which is 0 where `fault` would be an error.
pub(super) fn library_constant(name: &str) -> Option<Getter> {
    (name == "CAN_FAULT").then_some(|settings| {
        (settings.has_traps && settings.addressing != Addressing::WrappingCells).into()
    })
}

pub(super) fn pseudo_macro(name: &str) -> Option<PseudoMacro> {
    PSEUDO_MACROS.iter().find(|(known, _)| *known == name).map(|&(_, found)| found)
}

/// `fault` is an addition to the language, so programs that use the name themselves still build.
pub(super) fn is_reserved(name: &str) -> bool {
    constant(name).is_some() || pseudo_macro(name).is_some_and(|found| found != PseudoMacro::Fault)
}

pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    CONSTANTS.iter().map(|(name, _)| *name).chain(PSEUDO_MACROS.iter().map(|(name, _)| *name))
}

/// What a built-in library tells the debugger. Each takes an array, and makes no words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Note {
    /// `note_call([first, resume, target])` ends a call. A target that is not fixed is -1.
    Call,
    /// `note_return([])` follows a jump that may return from one.
    Return,
    /// `note_stack([first, counter, count_when_empty, is_negated])`
    Stack,
    /// `note_routine([first, end, link, is_negated])`, for a routine that several lines share.
    Routine,
}

/// These are no part of the language, so users' files do not see them.
pub(super) fn note(name: &str) -> Option<PseudoMacro> {
    Some(PseudoMacro::Note(match name {
        "note_call" => Note::Call,
        "note_return" => Note::Return,
        "note_stack" => Note::Stack,
        "note_routine" => Note::Routine,
        _ => return None,
    }))
}
