//! Guesses what a misspelt name was meant to be.

/// Comparing two names takes the product of their lengths, and nobody types one this long.
const LONGEST_NAME: usize = 100;

/// Suggests the known name that is fewest edits away, if that is about one edit in three letters
/// or less. Of two that are as close, the one nearer in length wins, then the first by name.
pub fn did_you_mean<S: AsRef<str>>(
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
        .map(|(edits, name)| {
            let name = name.as_ref();
            (edits, name.len().abs_diff(misspelt.len()), name.to_owned())
        })
        .min()
        .map(|(.., name)| format!("did you mean `{name}`?"))
}

#[test]
fn swapped_letters_are_likelier_than_an_extra_one() {
    assert_eq!(did_you_mean("rosw", ["row", "rows"]).unwrap(), "did you mean `rows`?");
    assert_eq!(did_you_mean("rosw", ["rosw", "columns"]), None);
}
