//! Parses and resolves a file and everything that it imports.

use rustc_hash::FxHashMap;

use super::names::Names;
use super::program::{Op, Program};
use super::{globals, parse, resolve};
use crate::chain::{LinkId, Origin};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::library::{self, Library};
use crate::source::FileId;

pub(super) fn load(
    context: &mut Context,
    program: &mut Program,
    main: FileId,
    libraries: &[Library],
) -> Result<(), Problem> {
    let (loaded, exports, open) = Default::default();
    let mut loader = Loader { context, program, libraries, loaded, exports, open };
    loader.module(main, None)?;
    loader.program.named_globals = globals::named(&loader.exports, &loader.context.chains);
    Ok(())
}

struct Loader<'a> {
    context: &'a mut Context,
    program: &'a mut Program,
    libraries: &'a [Library],
    /// Each finished file's module, or `None` if it has a syntax error.
    loaded: FxHashMap<FileId, Option<u32>>,
    /// One for each module.
    exports: Vec<Names>,
    /// The files whose imports are being loaded, outermost first.
    open: Vec<FileId>,
}

impl Loader<'_> {
    fn module(&mut self, file: FileId, chain: Option<LinkId>) -> Result<Option<u32>, Problem> {
        if let Some(&module) = self.loaded.get(&file) {
            return Ok(module);
        }
        let module = self.program.modules.len() as u32;
        let (mut names, is_sound) = parse::file(self.context, self.program, file, chain)?;
        self.exports.push(Names::default());
        self.open.push(file);
        for import in &mut names.imports {
            let origin = Origin { span: self.program.spans[import.pc as usize], chain };
            let found = self.find(&import.path, origin).map_err(|problem| problem.at(origin));
            if let Some(found) = self.context.carry_on(found)? {
                let inside = self.context.chains.enter(None, origin);
                import.module = self.module(found, Some(inside))?;
            }
            self.program.code[import.pc as usize] = import.module.map_or(Op::Unbound, Op::Import);
        }
        self.open.pop();
        // After a syntax error, names are missing for no fault of their users.
        if is_sound {
            resolve::file(self.context, self.program, &names, &self.exports, chain);
            self.exports[module as usize] = names;
        }
        let module = is_sound.then_some(module);
        self.loaded.insert(file, module);
        Ok(module)
    }

    fn find(&mut self, path: &str, origin: Origin) -> Result<FileId, Problem> {
        let limits = self.context.settings.limits;
        if self.open.len() > limits.max_nesting as usize {
            return Err(limits.imports_too_nested());
        }
        if path.is_empty() {
            return Err(Problem::error("the path is empty"));
        }
        let with_extension = (!path.ends_with(".exn")).then(|| format!("{path}.exn"));
        let candidates: Vec<String> = with_extension.into_iter().chain([path.into()]).collect();
        let file = library::import(self.libraries, self.context, &candidates, origin)?;
        let sources = &self.context.sources;
        let Some(start) = self.open.iter().position(|&open| open == file) else {
            return Ok(file);
        };
        let cycle = self.open[start..].iter().chain([&file]);
        let cycle: Vec<&str> = cycle.map(|&file| sources.file(file).name.as_str()).collect();
        Err(Problem::error(format!("the imports form a cycle: {}", cycle.join(" -> ")))
            .help("move what these files share into one that imports none of them"))
    }
}
