//! Says why a run stopped, at which source line and through which macro calls.

use expanse_engine::{Access, Machine, Outcome};
use expanse_image::machine::PastImage;
use expanse_image::{Image, Location, Trap};

use crate::exit::Status;
use crate::output::tell;

/// A deep chain shows this many calls at each end.
const CALLS_AT_EACH_END: usize = 4;

/// Says why the run stopped, unless the guest simply halted.
pub(super) fn announce(
    outcome: &Outcome,
    machine: &Machine,
    image: &Image,
    trap: Option<&Trap>,
) -> Status {
    let source_of = |address| trace_back(image, address);
    if let Some(trap) = trap {
        let (reason, pc) = (trap.reason(), trap.address());
        tell(format_args!("error: fault at pc {pc}: {reason}{}", source_of(pc)));
        return Status::Fault;
    }
    let source = source_of(machine.pc());
    let (cause, status) = match outcome {
        Outcome::Halted => return Status::Success,
        Outcome::Fault(fault) if fault.access == Access::Breakpoint => {
            tell(format_args!("error: {fault}{source}"));
            return Status::Fault;
        }
        Outcome::Fault(fault) => {
            let cells = machine.memory_cells();
            let rules = machine.kind().rules();
            let advice = if rules.past_image == PastImage::Nothing {
                &format!(
                    "on the {} machine it ends with the image, unless --memory gives more",
                    rules.name
                )
            } else if fault.access == Access::Fetch && image.source_map().is_some() {
                "to see what led there, use `run` and then `back` in `expanse debug`"
            } else {
                "check --word-size, or raise --memory"
            };
            tell(format_args!("error: {fault} ({cells} cells); {advice}{source}"));
            return Status::Fault;
        }
        Outcome::StepLimit => ("--max-steps reached", Status::Limit),
        Outcome::TimeLimit => ("--timeout reached", Status::Limit),
        _ => ("interrupted", Status::Interrupted),
    };
    tell(format_args!(
        "stopped: {cause} after {} steps, at pc {}{source}",
        machine.steps(),
        machine.signed_pc()
    ));
    status
}

/// Lines that each start with a line end, or nothing if the image does not say.
fn trace_back(image: &Image, address: u64) -> String {
    let Some(word) = image.source_map().and_then(|map| map.locate(address)) else {
        return String::new();
    };
    let calls = word.calls().map(|(name, site)| line(&format!("in `{name}`, called at"), site));
    let mut calls: Vec<String> = calls.collect();
    if let hidden @ 2.. = calls.len().saturating_sub(2 * CALLS_AT_EACH_END) {
        let gap = format!("\n  ... {hidden} more calls are left out");
        calls.splice(CALLS_AT_EACH_END..CALLS_AT_EACH_END + hidden, [gap]);
    }
    line("at", word) + &calls.concat()
}

fn line(lead: &str, location: Location) -> String {
    const LONGEST_TEXT: usize = 100;
    format!("\n  {lead} {location}: {:.LONGEST_TEXT$}", location.text().trim())
}
