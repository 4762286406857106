//! The words by which a source that does not build still shows its language.

/// What a source is written in, to judge by its lines.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    Expanse,
    /// It has keywords that Expanse shares with many languages.
    MaybeExpanse,
    /// A language that has no front end: what it is, and what to do.
    Unread(&'static str, &'static str),
}

const SBLASM: Look = Look::Unread(
    "is for sblasm, whose language Expanse does not read",
    "its images do run: assemble it with sblasm, and give what that prints to `expanse exec`",
);
const HIGHER_SUBLEQ: Look = Look::Unread(
    "is in C or Higher Subleq, which Expanse does not compile",
    "compile it with Higher Subleq's `hsq -a`, and give the .asq file to `expanse run`",
);
const MNEMONICS: Look = Look::Unread(
    "spells out `subleq` in a dialect that Expanse does not read (sic1 has `@` before each label)",
    "assemble it with its own tool, and give the image to `expanse exec`",
);

/// Enough to get past a licence and a page of definitions.
const MOST_LINES: usize = 2000;

/// The look of the first line that has one.
pub(super) fn look_of(text: &str) -> Option<Look> {
    text.lines().take(MOST_LINES).find_map(|line| {
        let mut words = line.split_whitespace().skip_while(|word| word.ends_with(':'));
        let (first, second) = (words.next()?.to_ascii_lowercase(), words.next().unwrap_or(""));
        match first.as_str() {
            "sble" | ".equ" | ".endm" | ".asciiz" | ".word" => Some(SBLASM),
            ".include" if second.ends_with(".asq\"") => Some(SBLASM),
            "int" | "void" if line.contains('(') => Some(HIGHER_SUBLEQ),
            "subleq" if !second.is_empty() && !line.contains('@') && has_a_name(second) => {
                Some(MNEMONICS)
            }
            "import" if second.starts_with('"') => Some(Look::Expanse),
            "macro" if line.contains('(') => Some(Look::Expanse),
            "const" | "var" | "pub" if line.contains(['=', '(']) => Some(Look::MaybeExpanse),
            "for" | "if" if line.contains('{') => Some(Look::MaybeExpanse),
            _ => None,
        }
    })
}

fn has_a_name(word: &str) -> bool {
    word.contains(|found: char| found.is_ascii_alphabetic())
}
