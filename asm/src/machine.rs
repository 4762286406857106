//! Notices built-in code that is used on another machine than the one it was written for.

use crate::context::Context;
use crate::diagnostic::Problem;

/// These subtract and branch alike. They differ in input, output and halting.
const SUBLEQ_FAMILY: [&str; 4] = ["subleq", "asa", "mazonka", "muxleq"];

/// A warning if `library`, written for `its_machine`, may work on the build's, or an error if it
/// cannot. The caller adds the place.
pub(crate) fn check_library(
    context: &Context,
    library: &str,
    its_machine: &str,
) -> Option<Problem> {
    let machine = context.machine.as_str();
    if machine == its_machine {
        return None;
    }
    let start = format!("{library} is written for the {its_machine} machine");
    let problem = match SUBLEQ_FAMILY.contains(&machine) {
        true => {
            Problem::warning(format!("{start}; input, output or halting may go wrong on {machine}"))
        }
        false => Problem::error(format!("{start}, and cannot work on {machine}")),
    };
    Some(problem.help(format!("use --machine {its_machine}, or do without the library")))
}
