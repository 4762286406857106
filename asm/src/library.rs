//! Source files that are built into the binary.

use expanse_image::machine::Rules;

use crate::chain::Origin;
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};
use crate::source::FileId;
pub(crate) use crate::source::Files;

pub(crate) struct Library {
    /// What messages call it.
    pub(crate) name: &'static str,
    /// The machines that it is written for. Messages name the first.
    pub(crate) machines: &'static [&'static Rules],
    pub(crate) files: Files,
}

/// Loads the file that the import at `origin` means: the first of `candidates` on disk, else in
/// one of `libraries`. The first from each library gets a message if that is for another machine.
pub(crate) fn import(
    libraries: &[Library],
    context: &mut Context,
    candidates: &[String],
    origin: Origin,
) -> Result<FileId, Problem> {
    let sources = &mut context.sources;
    let files: Vec<_> = libraries.iter().flat_map(|library| library.files).copied().collect();
    let file = sources.import(sources.file_of(origin.span), candidates, &files);
    let file = file.map_err(|problem| problem.at(origin))?;
    let path = sources.file(file).built_in_path();
    if let Some(library) = libraries.iter().find(|it| path.is_some_and(|path| it.has(path)))
        && context.checked_libraries.insert(library.name)
        && let Some(problem) = library.objection_to(&context.machine, libraries)
    {
        context.report(problem.at(origin));
    }
    Ok(file)
}

impl Library {
    fn has(&self, path: &str) -> bool {
        self.files.iter().any(|(own, _)| *own == path)
    }

    fn may_work_on(&self, machine: &Rules) -> bool {
        let own = self.machines[0];
        machine.computes_like(own)
            && machine.addressing.is_indirect(1) == own.addressing.is_indirect(1)
    }

    /// On a machine that it is not written for: a warning if it may work, or an error if it cannot.
    fn objection_to(&self, machine: &str, others: &[Self]) -> Option<Problem> {
        let rules = Rules::named(machine);
        let suits = |library: &Self| rules.is_some_and(|rules| library.machines.contains(&rules));
        if suits(self) {
            return None;
        }
        let own = self.machines[0].name;
        let start = format!("{} is written for the {own} machine", self.name);
        let problem = match rules.is_some_and(|rules| self.may_work_on(rules)) {
            true => Problem::warning(format!(
                "{start}; input, output or halting may go wrong on {machine}"
            ))
            .named(Warning::OtherMachine),
            false => Problem::error(format!("{start}, and cannot work on {machine}")),
        };
        let instead = match others.iter().find(|other| suits(other)) {
            Some(other) => format!("import \"{}\"", other.files[0].0.trim_end_matches(".exn")),
            None => "do without the library".into(),
        };
        Some(problem.help(format!("use --machine {own}, or {instead}")))
    }
}
