//! Looks at the arguments of parameters that are marked `&` or `*`.

use super::pass::Pass;
use crate::chain::Origin;
use crate::expanse::mistakes::Argument;
use crate::expanse::program::{Arguments, Wanted};
use crate::expanse::value::{Int, Value};

impl Pass<'_> {
    /// The arguments are on the stack from `base` on.
    pub(super) fn check_marked_arguments(&mut self, callee: u32, given: Arguments, base: usize) {
        let parameters = &self.program.macros[callee as usize].parameters;
        for (index, parameter) in parameters.iter().enumerate() {
            let (Some(wanted), Value::Int(int)) = (parameter.wants, &mut self.stack[base + index])
            else {
                continue;
            };
            let (Some(value), is_number) = (int.get(), int.rank() == 0) else { continue };
            // One mistake gets one warning, however far the macro passes it on.
            if is_number {
                *int = Int::address(value);
            }
            let place = given.first + index as u32;
            let address = (!is_number).then_some(value);
            if (is_number || wanted == Wanted::Pointer)
                && !self.is_draft
                && self.importers.is_empty()
                && self.evidence.is_new(place, self.frame.site, address)
            {
                let call = self.origin();
                let origin = Origin { span: self.program.arguments[place as usize], ..call };
                let call = call.span;
                self.evidence.note(Argument { callee, index, value, is_number, call, origin });
            }
        }
    }
}
