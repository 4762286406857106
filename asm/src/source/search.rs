//! Finds the file that an import names.

use std::path::{Component, Path, PathBuf};

use super::{FileId, Place, Sources};
use crate::diagnostic::Problem;

/// A built-in library: each file's path, with `/` between folders, and its text.
pub(crate) type Files = &'static [(&'static str, &'static str)];

impl Sources {
    /// Makes every import look in the folder of `file` before the `-I` folders.
    pub(crate) fn search_beside(&mut self, file: FileId) {
        if let Some(folder) = self.file(file).folder() {
            self.include_dirs.insert(0, folder.into());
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
        library: &[(&'static str, &'static str)],
    ) -> Result<FileId, Problem> {
        let paths = self.paths_on_disk(importer, candidates);
        let found = |path: &PathBuf| {
            let shouted = path.extension().map(|it| path.with_extension(it.to_ascii_uppercase()));
            std::iter::once(path.clone()).chain(shouted).find(|path| path.is_file())
        };
        let library_folder = match self.file(importer).place {
            Place::BuiltIn(path) => &path[..path.rfind('/').map_or(0, |at| at + 1)],
            _ => "",
        };
        let built_in = [library_folder, ""]
            .into_iter()
            .flat_map(|folder| candidates.iter().map(move |name| format!("{folder}{name}")))
            .find_map(|wanted| library.iter().find(|(path, _)| *path == wanted));
        if let Some(path) = paths.iter().find_map(found) {
            let loaded = self.load(&path, None);
            // An executable that happens to be called `plus` does not hide that library.
            if loaded.is_ok() || built_in.is_none() || path.extension().is_some() {
                return loaded;
            }
        }
        let &(path, text) = built_in.ok_or_else(|| not_found(candidates, &paths))?;
        if let Some(&id) = self.by_place.get(&Place::BuiltIn(path)) {
            return Ok(id);
        }
        // A checkout may have turned the library's line ends into CRLF.
        let id = self.add(format!("<{path}>"), Place::BuiltIn(path), text.replace('\r', ""))?;
        self.by_place.insert(Place::BuiltIn(path), id);
        Ok(id)
    }

    fn paths_on_disk(&self, importer: FileId, candidates: &[String]) -> Vec<PathBuf> {
        let Some(beside) = self.file(importer).folder() else { return Vec::new() };
        let mut folders = vec![beside];
        folders.extend(self.include_dirs.iter().map(PathBuf::as_path));
        folders.dedup();
        // A fuzzer makes up paths, and has no business outside its own folder.
        let names = candidates.iter().filter(|name| !cfg!(fuzzing) || leads_inwards(name));
        folders.iter().flat_map(|folder| names.clone().map(|name| folder.join(name))).collect()
    }
}

fn leads_inwards(path: &str) -> bool {
    Path::new(path).components().all(|part| matches!(part, Component::Normal(_)))
}

fn not_found(candidates: &[String], tried: &[PathBuf]) -> Problem {
    let plainest = candidates.iter().min_by_key(|name| name.matches('/').count());
    let wanted = plainest.map_or("", String::as_str);
    let help = if let Some(path) = tried.iter().find_map(|path| in_another_case(path)) {
        format!("there is {}, but upper and lower case must match", path.display())
    } else if let Some(path) = tried.iter().find(|path| path.exists() && !path.is_dir()) {
        format!("{} is a device or a pipe, which cannot be imported", path.display())
    } else {
        let tried: Vec<_> = tried.iter().map(|path| path.display().to_string()).collect();
        format!("looked for {}; add a folder with -I", tried.join(", "))
    };
    Problem::error(format!("cannot find the file `{wanted}`")).help(help)
}

/// The file that `path` would name on a system that ignores case.
fn in_another_case(path: &Path) -> Option<PathBuf> {
    let (folder, name) = (path.parent()?, path.file_name()?);
    let entries = Path::new(".").join(folder).read_dir().ok()?.flatten();
    let alike = entries.map(|entry| entry.file_name()).filter(|it| it.eq_ignore_ascii_case(name));
    alike.map(|name| folder.join(name)).find(|path| path.is_file())
}
