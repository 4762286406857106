//! Guesses what a misspelt name was meant to be.

/// Comparing two names takes the product of their lengths, and nobody types one this long.
const LONGEST_NAME: usize = 100;

/// The known name that is fewest edits away, if that is about one edit in three letters or less.
pub(super) fn closest<S: AsRef<str>>(
    misspelt: &str,
    known: impl IntoIterator<Item = S>,
) -> Option<String> {
    let most_edits = (misspelt.len() + 1) / 3;
    let lower_case = misspelt.to_lowercase();
    known
        .into_iter()
        .filter(|name| {
            let name = name.as_ref();
            name != misspelt
                && name.len() <= LONGEST_NAME
                && name.len().abs_diff(misspelt.len()) <= most_edits
        })
        .map(|name| (strsim::osa_distance(&lower_case, &name.as_ref().to_lowercase()), name))
        .filter(|(edits, _)| *edits <= most_edits)
        .map(|(edits, name)| (edits, name.as_ref().to_owned()))
        .min()
        .map(|(_, name)| name)
}
