//! What a build tells the debugger: the libraries' notes of calls, and the values of constants.

use expanse_image::debug_info::{Call, Constant, ConstantValue, SharedRoutine, Stack};

use super::pass::Pass;
use crate::expanse::builtin::Note;
use crate::expanse::value::Value;

const INSTRUCTION_CELLS: u64 = 3;
/// Many names may stand for one huge array, and each would get a copy.
const MOST_ELEMENTS: usize = 1 << 16;

impl Pass<'_> {
    /// A note with an address that is not known yet is dropped, since another pass will follow.
    pub(super) fn note(&mut self, note: Note, argument: &Value) {
        let numbers = argument.elements().iter().map(|it| it.get()?.try_into().ok());
        let here = self.layout.address();
        let info = &mut self.layout.debug_info;
        match (note, &numbers.collect::<Vec<Option<u64>>>()[..]) {
            (Note::Call, &[Some(first), Some(resume), target]) => {
                info.calls.push(Call { cells: first..here, resume, target });
            }
            (Note::Return, []) => info.returns.extend(here.checked_sub(INSTRUCTION_CELLS)),
            (Note::Stack, &[Some(first), Some(counter), Some(count_when_empty), negated]) => {
                let is_negated = negated == Some(1);
                info.stacks.push(Stack { first, counter, count_when_empty, is_negated });
            }
            (Note::Routine, &[Some(first), Some(end), Some(link), negated]) => {
                let is_negated = negated == Some(1);
                info.shared_routines.push(SharedRoutine { cells: first..end, link, is_negated });
            }
            _ => {}
        }
    }

    /// Records what the main file's names stand for at its end.
    pub(super) fn note_constants(&mut self) {
        let mut room = MOST_ELEMENTS;
        let constants = self.program.named_globals.iter().filter_map(|(name, index)| {
            let value = match self.globals[*index as usize].as_ref()? {
                Value::Int(number) => ConstantValue::Number(number.get()?),
                array => {
                    let elements = array.elements();
                    room = room.checked_sub(elements.len())?;
                    match elements.iter().map(|it| it.as_character()).collect::<Option<Vec<_>>>() {
                        Some(text) if !text.is_empty() => ConstantValue::Text(text),
                        _ => ConstantValue::Array(
                            elements.iter().map(|it| it.get()).collect::<Option<_>>()?,
                        ),
                    }
                }
            };
            Some(Constant { name: name.clone(), value })
        });
        self.layout.debug_info.constants = constants.collect();
    }
}
