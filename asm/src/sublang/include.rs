//! Makes one stream of tokens from a file and all that it includes.

use rustc_hash::FxHashSet;

use super::lex::lex;
use super::library::LIBRARY;
use super::token::{Kind, Token};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::machine;
use crate::source::FileId;

/// A file's tokens stand where it is first included, and any later `#` of it does nothing.
pub(super) fn read(context: &mut Context, main: FileId) -> Result<Vec<Token>, Problem> {
    let mut tokens = Vec::new();
    let mut seen = FxHashSet::from_iter([main]);
    let mut has_sublib = false;
    let mut open_files = vec![(main, lex(context, main, None)?.into_iter())];
    while let Some((includer, rest)) = open_files.last_mut() {
        match rest.next() {
            Some(Token { kind: Kind::Include(path), origin }) => {
                let path = context.chains.name(path).to_owned();
                let file = find(context, *includer, &path).map_err(|problem| problem.at(origin))?;
                if !has_sublib && context.sources.file(file).is_built_in() {
                    has_sublib = true;
                    if let Some(problem) = machine::check_library(context, "Sublib", "asa") {
                        context.report(problem.at(origin));
                    }
                }
                if seen.insert(file) {
                    let chain = context.chains.enter(None, origin);
                    open_files.push((file, lex(context, file, Some(chain))?.into_iter()));
                }
            }
            Some(token) => tokens.push(token),
            None => drop(open_files.pop()),
        }
    }
    Ok(tokens)
}

/// The file that `#path` means in `includer`.
pub(super) fn find(context: &mut Context, includer: FileId, path: &str) -> Result<FileId, Problem> {
    let path = path.replace('\\', "/");
    let path = path.trim_end_matches('/');
    let candidates = match path.ends_with(".sbl") {
        true => vec![path.into()],
        false => vec![format!("{path}/Lib.sbl"), format!("{path}.sbl"), path.into()],
    };
    context.sources.import(includer, &candidates, LIBRARY)
}
