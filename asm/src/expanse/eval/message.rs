//! The pseudo-macros `error`, `info` and `fault`.

use super::pass::{Pass, cost};
use crate::diagnostic::{Problem, Severity};
use crate::expanse::builtin::PseudoMacro;
use crate::expanse::value::Int;

impl Pass<'_> {
    pub(super) fn pseudo_call(&mut self, callee: PseudoMacro) -> Result<(), Problem> {
        let argument = self.pop();
        self.stack.push(self.nothing.clone());
        if let PseudoMacro::Note(note) = callee {
            self.note(note, &argument);
            return Ok(());
        }
        if let Err(problem) = argument.array("a message") {
            self.report(problem.help("put it in square brackets"));
            return Ok(());
        }
        let text = text(argument.elements(), self.context.settings.diagnostic_base);
        self.work += text.len() as u64 * 2;
        match callee {
            PseudoMacro::Info => {
                // Its column is counted from the start of a line, which may be huge.
                let (span, sources) = (self.span(), &self.context.sources);
                let (_, line) = sources.file(sources.file_of(span)).line_of(span);
                self.work += line.len() as u64 / 32;
                self.report(Problem::new(Severity::Info, text));
            }
            PseudoMacro::Error => {
                self.report(Problem::error(text));
                self.halted = true;
                self.frame.might_have_left = true;
            }
            PseudoMacro::Note(_) => unreachable!("a note has no message"),
            PseudoMacro::Fault => {
                self.work += cost::SECTION_OR_TRAP;
                let origin = self.origin();
                self.layout.push_trap(text, origin)?;
            }
        }
        Ok(())
    }
}

/// Characters as text and other elements as numbers, with a space between two numbers.
fn text(elements: &[Int], base: u32) -> String {
    let mut bytes = Vec::new();
    let mut after_number = false;
    for element in elements {
        match element.as_character() {
            Some(byte) => bytes.push(byte),
            None => {
                bytes.extend(after_number.then_some(b' '));
                bytes.extend(element.get().map_or("?".into(), |value| number(value, base)).bytes());
            }
        }
        after_number = element.as_character().is_none();
    }
    String::from_utf8_lossy(&bytes).trim_end_matches('\n').into()
}

fn number(value: i128, base: u32) -> String {
    let (sign, size) = (if value < 0 { "-" } else { "" }, value.unsigned_abs());
    match base {
        2 => format!("{sign}{size:#b}"),
        8 => format!("{sign}{size:#o}"),
        16 => format!("{sign}{size:#x}"),
        _ => value.to_string(),
    }
}
