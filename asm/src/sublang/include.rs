//! Makes one stream of tokens from a file and all that it includes.

use rustc_hash::FxHashSet;

use super::lex::lex;
use super::library::LIBRARY;
use super::token::{Kind, Token};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::library;
use crate::source::FileId;

/// A file's tokens stand where it is first included, and any later `#` of it does nothing.
pub(super) fn read(context: &mut Context, main: FileId) -> Result<Vec<Token>, Problem> {
    let mut tokens = Vec::new();
    let mut seen = FxHashSet::from_iter([main]);
    let mut open_files = vec![lex(context, main, None)?.into_iter()];
    while let Some(rest) = open_files.last_mut() {
        match rest.next() {
            Some(Token { kind: Kind::Include(path), origin }) => {
                let file = library::import(
                    &[LIBRARY],
                    context,
                    &candidates(context.chains.name(path)),
                    origin,
                )?;
                if seen.insert(file) {
                    let chain = context.chains.enter(None, origin);
                    open_files.push(lex(context, file, Some(chain))?.into_iter());
                }
            }
            Some(token) => tokens.push(token),
            None => drop(open_files.pop()),
        }
    }
    Ok(tokens)
}

/// The files that `#path` may mean.
pub(super) fn candidates(path: &str) -> Vec<String> {
    let path = path.replace('\\', "/");
    let path = path.trim_end_matches('/');
    match path.ends_with(".sbl") {
        true => vec![path.into()],
        false => vec![format!("{path}/Lib.sbl"), format!("{path}.sbl"), path.into()],
    }
}
