//! The examples in the help and in the manual are commands that Expanse takes.

use std::fs;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use super::Cli;
use super::man::notes_and_examples;

/// The words up to whatever only a shell would understand, once they have been parsed.
fn parsed(example: &str) -> Vec<String> {
    let words = shlex::split(example).unwrap_or_else(|| panic!("bad quotes in {example}"));
    let is_operator = |word: &str| ["<", ">", "2>", "|"].iter().any(|it| word.starts_with(it));
    let words: Vec<String> = words.into_iter().take_while(|word| !is_operator(word)).collect();
    if let Err(error) = Cli::try_parse_from(&words) {
        assert_eq!(error.kind(), ErrorKind::DisplayHelp, "{example}\n{error}");
    }
    words
}

#[test]
fn every_command_has_examples_of_itself_that_parse() {
    let root = Cli::command();
    for command in root.get_subcommands().chain([&root]) {
        let (name, (_, examples)) = (command.get_name(), notes_and_examples(command));
        assert!(!examples.is_empty(), "{name} has no example");
        for example in examples {
            assert!(parsed(&example)[..2].contains(&name.into()), "{example} is not of {name}");
        }
    }
}

#[test]
fn the_commands_in_the_manual_parse() {
    let pages = fs::read_dir("docs").unwrap().map(|page| page.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let text: String =
        pages.chain(["README.md".into()]).map(|path| fs::read_to_string(path).unwrap()).collect();
    let text = text.replace("\\\n", "");
    let lines = text.lines().map(|line| line.trim_start_matches("$ "));
    assert!(lines.filter(|line| line.starts_with("expanse ")).map(parsed).count() > 20);
}
