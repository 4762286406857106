//! An outside runner, as a command template.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::str::FromStr;

use expanse_engine::MachineKind;
use expanse_image::WordSize;

use crate::Error;
use crate::prepare::Prepared;

const PLACEHOLDERS: [&str; 6] = ["image", "raw", "input", "bits", "bytes", "machine"];
/// How the words start that only a shell would understand.
const SHELL_OPERATORS: [&str; 6] = ["|", "<", ">", "2>", "&", ";"];

/// An outside runner. Parse it from `NAME=COMMAND`, or `NAME@2,4=COMMAND` for one that has only
/// some word sizes or machines.
///
/// The command is split into words as a shell would, but no shell runs it. In each word `{image}`,
/// `{raw}`, `{input}`, `{bits}`, `{bytes}` and `{machine}` are replaced.
#[derive(Clone, Debug)]
pub struct Peer {
    pub(crate) name: String,
    pub(crate) template: String,
    /// Never empty.
    words: Vec<Vec<Piece>>,
    word_sizes: Vec<WordSize>,
    machines: Vec<MachineKind>,
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Text(String),
    Placeholder(&'static str),
}

impl FromStr for Peer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text).map_err(Error::Usage)
    }
}

fn parse(text: &str) -> Result<Peer, String> {
    let (head, template) = text.split_once('=').ok_or("give it as NAME='COMMAND {image}'")?;
    let (name, abilities) = head.split_once('@').unwrap_or((head, ""));
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "-_./+".contains(c)) {
        return Err(format!("{name:?} will not do as a name; use letters, digits and - _ . / +"));
    }
    let words = shlex::split(template).ok_or("the command has a quote that is not closed")?;
    let is_for_a_shell = |word: &&String| SHELL_OPERATORS.iter().any(|it| word.starts_with(it));
    if let Some(operator) = words.iter().find(is_for_a_shell) {
        return Err(format!(
            "no shell runs the command, so {operator} has no meaning; the input is on standard \
             input already, and for more use sh -c \"...\""
        ));
    }
    let mut peer = Peer {
        name: name.into(),
        template: template.into(),
        words: words.iter().map(|word| pieces(word)).collect::<Result<_, _>>()?,
        word_sizes: Vec::new(),
        machines: Vec::new(),
    };
    if !peer.uses("image") && !peer.uses("raw") {
        return Err("the command needs {image} or {raw}, where the image's path goes".into());
    }
    for ability in abilities.split_terminator(',') {
        match (ability.parse().ok().and_then(WordSize::new), ability.parse()) {
            (Some(size), _) => peer.word_sizes.push(size),
            (_, Ok(machine)) => peer.machines.push(machine),
            _ => return Err(format!("{ability:?} is neither a word size, 1 to 8, nor a machine")),
        }
    }
    if peer.machines.is_empty() && !peer.uses("machine") {
        peer.machines.push(MachineKind::default());
    }
    Ok(peer)
}

/// Braces that hold anything but a lower-case word, or that follow `$`, are left to the command.
fn pieces(word: &str) -> Result<Vec<Piece>, String> {
    let mut parts = word.split('{');
    let mut pieces = vec![Piece::Text(parts.next().unwrap_or_default().into())];
    for part in parts {
        let after_dollar = matches!(pieces.last(), Some(Piece::Text(text)) if text.ends_with('$'));
        let is_word = |name: &str| !name.is_empty() && name.bytes().all(|b| b.is_ascii_lowercase());
        match part.split_once('}').filter(|(name, _)| is_word(name) && !after_dollar) {
            Some((name, rest)) => {
                let known =
                    PLACEHOLDERS.into_iter().find(|known| *known == name).ok_or_else(|| {
                        format!("{{{name}}} is not one of {{{}}}", PLACEHOLDERS.join("}, {"))
                    })?;
                pieces.extend([Piece::Placeholder(known), Piece::Text(rest.into())]);
            }
            None => pieces.push(Piece::Text(format!("{{{part}"))),
        }
    }
    Ok(pieces)
}

impl Peer {
    pub(crate) fn uses(&self, placeholder: &'static str) -> bool {
        self.words.iter().flatten().any(|piece| *piece == Piece::Placeholder(placeholder))
    }

    /// Fails if the program is the same for every workload and is not there.
    pub(crate) fn check(&self) -> Result<(), Error> {
        match &self.words[0][..] {
            [Piece::Text(program)] if !is_installed(Path::new(program)) => {
                Err(Error::Usage(format!("peer {}: there is no program {program}", self.name)))
            }
            _ => Ok(()),
        }
    }

    /// The command for `files`, or why this peer cannot run them.
    pub(crate) fn command(&self, files: &Prepared) -> Result<Vec<OsString>, String> {
        if !self.machines.is_empty() && !self.machines.contains(&files.machine) {
            return Err(format!("it is not a runner of {}", files.machine.name()));
        }
        if !self.word_sizes.is_empty() && !self.word_sizes.contains(&files.word_size) {
            return Err(format!("it has no {}-byte words", files.word_size));
        }
        if files.keys.is_some() {
            return Err("it cannot be given keys".into());
        }
        let too_sparse = "the image's gaps are too large to write out";
        let fill = |piece: &Piece| -> Result<OsString, String> {
            Ok(match piece {
                Piece::Text(text) => text.into(),
                Piece::Placeholder("image") => files.text.as_ref().ok_or(too_sparse)?.into(),
                Piece::Placeholder("raw") => files.raw.as_ref().ok_or(too_sparse)?.into(),
                Piece::Placeholder("input") => files.input.clone().into(),
                Piece::Placeholder("bits") => files.word_size.bits().to_string().into(),
                Piece::Placeholder("bytes") => files.word_size.to_string().into(),
                Piece::Placeholder(_) => files.machine.name().into(),
            })
        };
        let words = self.words.iter().map(|word| word.iter().map(fill).collect());
        let command: Vec<OsString> = words.collect::<Result<_, _>>()?;
        if !is_installed(Path::new(&command[0])) {
            return Err(format!("there is no program {}", command[0].display()));
        }
        Ok(command)
    }
}

fn is_installed(program: &Path) -> bool {
    let exists = |path: &Path| {
        path.is_file() || path.with_added_extension(env::consts::EXE_EXTENSION).is_file()
    };
    if program.components().count() > 1 {
        return exists(program);
    }
    let folders = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&folders).any(|folder| exists(&folder.join(program)))
}
