//! Arithmetic on a device that moves a byte, in the way that programs use each. A guard leaves any
//! other case to the interpreter.

use expanse_image::machine::Jump;

use super::{Path, Simplifier};
use crate::Instruction;
use crate::jit::compile::fetch::DeviceUse;
use crate::jit::ir::{Check, ExitReason, Op, Place, Site, Sum, Word};

impl Simplifier<'_> {
    /// Does all that `instruction` does before it branches, and gives its result.
    pub(super) fn use_device(
        &mut self,
        path: &mut Path,
        site: Site,
        instruction: &Instruction,
    ) -> Option<Sum> {
        let (source, destination) = (instruction.source.cell(), instruction.destination.cell());
        let guard = |this: &mut Self, path: &Path, check| {
            this.guard(path, check, site.pc, ExitReason::Interpret)
        };
        let not_zero = |value| Check::Outside { value, range: Word(0)..Word(1) };
        let (result, stored) = match DeviceUse::of(self.state, instruction)? {
            how @ (DeviceUse::ReadsInput | DeviceUse::ReadsMailbox) => {
                let is_mailbox = matches!(how, DeviceUse::ReadsMailbox);
                if is_mailbox {
                    let value = self.read_variable(path, source);
                    guard(self, path, Check::Equals { value, expected: Word(0) });
                }
                guard(self, path, Check::InputWaiting);
                let byte = self.new_value();
                self.push(path, Op::Input { to: byte });
                let input = self.sum(path, Sum::of(byte), 1, Sum::constant(is_mailbox.into()));
                if is_mailbox {
                    self.write(path, Place::Cell(source), input);
                }
                let old = self.read(path, site, Place::Cell(destination));
                let result = self.arithmetic(path, old, input);
                (result, Some(result))
            }
            DeviceUse::ClearsMailbox => {
                let value = self.read_variable(path, source);
                guard(self, path, not_zero(value));
                let result = self.arithmetic(path, value, value);
                (result, Some(result))
            }
            DeviceUse::ClearsOutput => (Sum::constant(0), Some(Sum::constant(0))),
            DeviceUse::WritesOutput => {
                guard(self, path, Check::RoomForOutput);
                let value = self.read(path, site, Place::Cell(source));
                let result = self.arithmetic(path, Sum::constant(0), value);
                self.push(path, Op::Output { value: result });
                (result, None)
            }
            DeviceUse::WritesMailbox => {
                let (old, value) = (
                    self.read_variable(path, destination),
                    self.read(path, site, Place::Cell(source)),
                );
                let result = self.arithmetic(path, old, value);
                // A guest that branches on the result is waiting for the mailbox to be empty.
                if instruction.jump() == Jump::OnResult {
                    guard(self, path, Check::Equals { value: result, expected: Word(0) });
                    self.write(path, Place::Cell(destination), Sum::constant(0));
                    return Some(Sum::constant(0));
                }
                guard(self, path, not_zero(result));
                guard(self, path, Check::RoomForOutput);
                let value = self.sum(path, result, -1, Sum::constant(1));
                self.push(path, Op::Output { value });
                (result, Some(Sum::constant(0)))
            }
        };
        if let Some(value) = stored {
            self.write(path, Place::Cell(destination), value);
        }
        Some(result)
    }
}
