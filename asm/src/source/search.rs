//! Finds the file that an import names.

use std::path::{Component, Path, PathBuf};

use super::{FileId, Place, Sources};
use crate::diagnostic::Problem;

/// Files built into the binary: each one's path, with `/` between folders, and its text.
pub(crate) type Library = &'static [(&'static str, &'static str)];

impl Sources {
    /// Makes every import look in the folder of `file` before the `-I` folders.
    pub(crate) fn search_beside(&mut self, file: FileId) {
        if let Place::Disk(path) = &self.file(file).place {
            self.include_dirs.insert(0, path.parent().unwrap_or(Path::new("")).to_path_buf());
        }
    }

    /// Loads the first of `candidates` that exists beside `importer`, else in each `-I` folder in
    /// turn, else in `library`. A built-in file's own imports stay inside the library.
    ///
    /// A file that is already loaded keeps its id. The caller adds the place to an error.
    pub(crate) fn import(
        &mut self,
        importer: FileId,
        candidates: &[String],
        library: Library,
    ) -> Result<FileId, Problem> {
        let (mut folders, library_folder): (Vec<PathBuf>, _) = match &self.file(importer).place {
            Place::Disk(path) => {
                let beside = path.parent().unwrap_or(Path::new("")).to_path_buf();
                (std::iter::once(beside).chain(self.include_dirs.iter().cloned()).collect(), "")
            }
            Place::BuiltIn(path) => (Vec::new(), &path[..path.rfind('/').map_or(0, |at| at + 1)]),
            Place::Generated => (Vec::new(), ""),
        };
        folders.dedup();
        // A fuzzer makes up paths, and has no business outside its own folder.
        let on_disk = candidates.iter().filter(|name| !cfg!(fuzzing) || leads_inwards(name));
        let paths: Vec<PathBuf> = folders
            .iter()
            .flat_map(|folder| on_disk.clone().map(|name| folder.join(name)))
            .collect();
        if let Some(path) = paths.iter().find(|path| path.is_file()) {
            return self.load(path, None);
        }
        let built_in = [library_folder, ""]
            .into_iter()
            .flat_map(|folder| candidates.iter().map(move |name| format!("{folder}{name}")))
            .find_map(|wanted| library.iter().find(|(path, _)| *path == wanted));
        let Some(&(path, text)) = built_in else {
            let plainest = candidates.iter().min_by_key(|name| name.matches('/').count());
            let wanted = plainest.map_or("", String::as_str);
            let tried: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
            return Err(Problem::error(format!("cannot find the file `{wanted}`"))
                .help(format!("looked for {}; add a folder with -I", tried.join(", "))));
        };
        if let Some(&id) = self.by_place.get(&Place::BuiltIn(path)) {
            return Ok(id);
        }
        // A checkout may have turned the library's line ends into CRLF.
        let text = text.replace('\r', "");
        let id = self.add(format!("<{path}>"), Place::BuiltIn(path), text, false)?;
        self.by_place.insert(Place::BuiltIn(path), id);
        Ok(id)
    }
}

fn leads_inwards(path: &str) -> bool {
    Path::new(path).components().all(|part| matches!(part, Component::Normal(_)))
}
