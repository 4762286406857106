//! What other tools and people put in a text image that a plain reading would drop or refuse.
//!
//! `#` and `;` start comments, so they are taken for anything else only on strong evidence.

use std::borrow::Cow;
use std::ops::Range;

use super::line_at;
use super::tokens::any_number;

#[derive(Default, PartialEq)]
pub(super) struct Habits {
    /// `#IN` or `#OUT` stands where an instruction has its port, as sqasm leaves them.
    pub(super) names_ports: bool,
    /// The offset of one that may be a port or a comment.
    stray_port: Option<usize>,
    /// A line has equal groups of numbers between semicolons.
    splits_at_semicolons: bool,
    /// The offset of a `;` that has numbers before it, and only numbers after.
    numbers_in_comment: Option<usize>,
}

impl Habits {
    pub(super) fn of(text: &[u8]) -> Self {
        let mut habits = Self::default();
        for (line, mark) in marked_lines(text, |rest| memchr::memchr2(b'#', b';', rest)) {
            let (code, rest) = (&text[line.start..mark], &text[mark..line.end]);
            match (count_numbers(code), rest[0]) {
                (Some(before), b'#') => habits.note_port(before, rest, mark),
                (Some(1..), _) => habits.note_semicolon(&text[line], rest, mark),
                _ => {}
            }
        }
        habits
    }

    /// `rest` is the line from its first `#`, which has so many words `before` it.
    fn note_port(&mut self, before: usize, rest: &[u8], at: usize) {
        let is_port = |word: &[u8]| word == b"#IN" || word == b"#OUT";
        let code = || words(rest).take_while(|&word| is_port(word) || word[0] != b'#');
        let Some(port) = code().next().filter(|_| code().all(|it| is_port(it) || is_number(it)))
        else {
            return;
        };
        let (place, count) = (before % 3, code().count());
        if place == usize::from(port == b"#OUT") && place + count >= 3 {
            self.names_ports = true;
        } else if place > 0 || before == 0 {
            self.stray_port.get_or_insert(at);
        }
    }

    /// `rest` is the `line` from its first `;`.
    fn note_semicolon(&mut self, line: &[u8], rest: &[u8], at: usize) {
        let Some(groups) = groups(line) else { return };
        let [whole @ .., _] = &groups[..] else { return };
        let is_tight = !rest.get(1).is_none_or(u8::is_ascii_whitespace);
        if whole.len() >= 2 && [1, 3].iter().any(|size| whole.iter().all(|it| it == size)) {
            self.splits_at_semicolons = true;
        } else if groups[1..].iter().sum::<usize>() >= if is_tight { 1 } else { 2 } {
            self.numbers_in_comment.get_or_insert(at);
        }
    }

    /// What may have been dropped from `text`, given whether the ports' names were read.
    pub(super) fn doubt(&self, text: &[u8], reads_ports: bool) -> Option<String> {
        let port = self.stray_port.filter(|_| !reads_ports).map(|at| {
            format!(
                "has `#IN` or `#OUT` on line {}, which is read as a comment; \
                 if it is a port, try --machine mazonka",
                line_at(text, at)
            )
        });
        port.or(self.numbers_in_comment.filter(|_| !self.splits_at_semicolons).map(|at| {
            format!(
                "has a comment on line {} that holds only numbers; \
                 if they are words, replace each `;` with a space",
                line_at(text, at)
            )
        }))
    }

    /// `text` with spaces for the semicolons that split words and for the brackets around a number.
    pub(super) fn smooth<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        let mut smooth = Cow::Borrowed(text);
        let mut blank = |range: Range<usize>, marks: &[u8]| {
            let bytes = smooth.to_mut()[range].iter_mut();
            bytes.filter(|byte| marks.contains(byte)).for_each(|byte| *byte = b' ');
        };
        if self.splits_at_semicolons {
            for (line, _) in marked_lines(text, |rest| memchr::memchr(b';', rest)) {
                if groups(&text[line.clone()]).is_some() {
                    blank(line, b";");
                }
            }
        }
        for (line, _) in marked_lines(text, |rest| memchr::memchr(b'(', rest)) {
            let code = without_comment(&text[line.clone()]);
            // Two words alone are sqasm's short form, which makes the file a source.
            let is_short_form = code.split(|&byte| byte == b';').any(|it| words(it).count() == 2);
            let mut bracketed =
                words(code).filter(|word| word.contains(&b'(') || word.contains(&b')'));
            if !is_short_form && bracketed.all(is_number) {
                blank(line.start..line.start + code.len(), b"()");
            }
        }
        smooth
    }
}

/// Each line in which `find` finds something, and the offset of that.
fn marked_lines(
    text: &[u8],
    find: impl Fn(&[u8]) -> Option<usize>,
) -> impl Iterator<Item = (Range<usize>, usize)> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let at = from + find(&text[from..])?;
        let start = memchr::memrchr2(b'\n', b'\r', &text[..at]).map_or(0, |end| end + 1);
        from = memchr::memchr2(b'\n', b'\r', &text[at..]).map_or(text.len(), |end| at + end);
        Some((start..from, at))
    })
}

fn without_comment(line: &[u8]) -> &[u8] {
    &line[..memchr::memchr2(b'#', b'/', line).unwrap_or(line.len())]
}

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_separator = |byte: &u8| byte.is_ascii_whitespace() || b",;\x1A".contains(byte);
    text.split(is_separator).filter(|word| !word.is_empty())
}

fn is_number(word: &[u8]) -> bool {
    let inside = word.strip_prefix(b"(").and_then(|rest| rest.strip_suffix(b")"));
    any_number(inside.unwrap_or(word)).is_some()
}

/// How many words `text` has, if all are numbers.
fn count_numbers(text: &[u8]) -> Option<usize> {
    words(text).try_fold(0, |count, word| is_number(word).then_some(count + 1))
}

/// How many numbers lie between the semicolons of a line that starts with one and has nothing else.
fn groups(line: &[u8]) -> Option<Vec<usize>> {
    let groups = without_comment(line).split(|&byte| byte == b';').map(count_numbers);
    let mut groups = groups.collect::<Option<Vec<_>>>().filter(|groups| groups[0] > 0)?;
    groups.retain(|&count| count > 0);
    Some(groups)
}
