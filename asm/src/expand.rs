//! Shows what a source's macros make.

use crate::assemble::in_context;
use crate::{Error, Options, Source};

/// The text of a KSASM or Spasm `source` once its macros are expanded. It need not be a valid
/// program, but if it is, it assembles to the same words.
///
/// ```
/// use expanse_asm::{Options, Source, expand};
///
/// let source = Source::bytes("twice.ksasm", ".macro twice(x) x x\n:u8 .twice(7)");
/// assert_eq!(expand(&source, &Options::default())?, ":u8 7 7\n");
/// # Ok::<(), expanse_asm::Error>(())
/// ```
pub fn expand(source: &Source, options: &Options) -> Result<String, Error> {
    let language = options.language_of(source);
    let Some(expand) = language.front_end().expand else {
        return Err(Error::Options("--expand is for KSASM and Spasm; try --listing".into()));
    };
    let expanded =
        in_context(language, source, options, |context, main| expand(context, main).map(Some));
    expanded.map(|(text, _)| text)
}
