//! Source files that are built into the binary.

use expanse_image::machine::Rules;

use crate::chain::Origin;
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::source::FileId;
pub(crate) use crate::source::Files;

pub(crate) struct Library {
    /// What messages call it.
    pub(crate) name: &'static str,
    /// The machine that it is written for.
    pub(crate) machine: &'static Rules,
    pub(crate) files: Files,
}

impl Library {
    /// Loads the file that the import at `origin` means: the first of `candidates` on disk, else in
    /// this library. The first from the library gets a message if it is for another machine.
    pub(crate) fn import(
        &self,
        context: &mut Context,
        candidates: &[String],
        origin: Origin,
    ) -> Result<FileId, Problem> {
        let sources = &mut context.sources;
        let file = sources.import(sources.file_of(origin.span), candidates, self.files);
        let file = file.map_err(|problem| problem.at(origin))?;
        if sources.file(file).is_built_in()
            && !std::mem::replace(&mut context.has_library, true)
            && Rules::named(&context.machine) != Some(self.machine)
        {
            context.report(self.on_another_machine(&context.machine).at(origin));
        }
        Ok(file)
    }

    /// A warning if the library may work on `machine`, or an error if it cannot.
    fn on_another_machine(&self, machine: &str) -> Problem {
        let start = format!("{} is written for the {} machine", self.name, self.machine.name);
        let problem =
            match Rules::named(machine).is_some_and(|rules| rules.computes_like(self.machine)) {
                true => Problem::warning(format!(
                    "{start}; input, output or halting may go wrong on {machine}"
                )),
                false => Problem::error(format!("{start}, and cannot work on {machine}")),
            };
        problem.help(format!("use --machine {}, or do without the library", self.machine.name))
    }
}
