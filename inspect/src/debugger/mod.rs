//! The debugger: it takes a line of text and gives text back, and knows nothing of terminals.

mod backtrace;
mod backwards;
mod calls;
mod cells;
mod commands;
mod expression;
mod format;
mod motion;
mod over_calls;
mod places;
mod points;
mod scope;
mod screening;
mod show;
mod timeline;
mod variable;

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use expanse_engine::{Machine, Snapshot};
use expanse_image::Image;
use expanse_text::did_you_mean;

use self::backtrace::Row;
use self::calls::Calls;
use self::cells::Shown;
use self::points::Points;
use self::timeline::Timeline;
use crate::names::printable;

/// A guest under the control of commands like gdb's.
///
/// ```
/// use expanse_engine::{Config, Machine};
/// use expanse_image::{Image, LoadOptions};
/// use expanse_inspect::Debugger;
///
/// let image = Image::parse(b"6 7 3  8 8 -1  2 5 0", &LoadOptions::default())?;
/// let machine = Machine::new(&image, &Config::default())?;
/// let mut debugger = Debugger::new(machine, image, std::io::empty(), std::io::sink());
/// debugger.execute("stepi")?;
/// assert_eq!(debugger.execute("print 7")?.text, "[7] = 3\n");
/// debugger.execute("reverse-stepi")?;
/// assert_eq!(debugger.execute("print 7")?.text, "[7] = 5\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Debugger {
    image: Image,
    timeline: Timeline,
    output: Box<dyn Write>,
    points: Points,
    calls: Calls,
    /// What is shown at every stop.
    displays: Vec<Shown>,
    /// For each address where one of the user's lines begins, how deep in macros that line is.
    line_starts: BTreeMap<u64, usize>,
    /// Which of the user's lines in the chain of the pc is the current one, from the outermost.
    depth: usize,
    /// The frame that has been chosen since the last motion, with its number.
    selected: Option<(usize, Row)>,
    /// What an empty line stands for.
    repeat: Option<String>,
    reply: Reply,
    /// See [`Debugger::leave_to_caller`].
    is_hosted: bool,
}

/// The answer to a command.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Reply {
    /// Whole lines for the user, or nothing.
    pub text: String,
    /// What the command leaves to the caller.
    pub request: Option<Request>,
}

/// Something that a command asks of the debugger's caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Request {
    /// End the session.
    Quit,
    /// Write this snapshot to this file.
    Save(Box<Snapshot>, PathBuf),
    /// Write the machine to this file, by [`Debugger::write_snapshot`].
    #[doc(hidden)]
    SaveMachine(PathBuf),
}

/// Why a command failed. The debugger can take another.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CommandError {
    /// The command makes no sense. The message says what to try.
    #[error("{0}")]
    Mistake(String),
    /// The engine refused.
    #[error(transparent)]
    Engine(#[from] expanse_engine::Error),
    /// The guest's input or output failed.
    #[error("the guest's input or output failed: {0}")]
    Io(#[from] io::Error),
}

type Result<T = ()> = std::result::Result<T, CommandError>;

fn mistake<T>(message: impl Into<String>) -> Result<T> {
    Err(CommandError::Mistake(message.into()))
}

impl Debugger {
    /// Takes charge of `machine`, whose labels and source are those of `image`. The guest reads
    /// `input` and writes `output`.
    pub fn new(
        machine: Machine,
        image: Image,
        input: impl Read + 'static,
        output: impl Write + 'static,
    ) -> Self {
        let mut debugger = Self {
            timeline: Timeline::new(machine, Box::new(input)),
            output: Box::new(output),
            points: Points::default(),
            calls: Calls::new(image.symbols().debug_info()),
            displays: Vec::new(),
            line_starts: places::own_line_starts(&image),
            depth: 0,
            selected: None,
            repeat: None,
            reply: Reply::default(),
            is_hosted: false,
            image,
        };
        debugger.choose_depth(&[]);
        debugger
    }

    /// Has a running guest stop soon after `flag` is set. Each command starts by clearing it.
    pub fn interrupt_on(&mut self, flag: Arc<AtomicBool>) {
        self.timeline.interrupt = flag;
    }

    /// Leaves it to the caller to clear the flag, which a signal may have set just before a command,
    /// and to write a snapshot, which then needs no copy of memory.
    #[doc(hidden)]
    pub fn leave_to_caller(&mut self) {
        self.is_hosted = true;
    }

    /// Writes the guest as it is now, with its labels and source.
    #[doc(hidden)]
    pub fn write_snapshot(&self, out: &mut dyn Write) -> io::Result<()> {
        self.machine().write_snapshot(&self.image, out)
    }

    /// The guest as it is now.
    pub fn machine(&self) -> &Machine {
        &self.timeline.machine
    }

    /// Carries out the command in `line`. An empty line repeats the last one, where that is useful.
    pub fn execute(&mut self, line: &str) -> Result<Reply> {
        let line = match line.trim() {
            "" => self.repeat.clone().unwrap_or_default(),
            line => line.into(),
        };
        if !self.is_hosted {
            self.timeline.interrupt.store(false, Ordering::Relaxed);
        }
        self.reply = Reply::default();
        if !line.is_empty() && !line.starts_with('#') {
            commands::execute(self, &line).inspect_err(|_| self.repeat = None)?;
        }
        Ok(std::mem::take(&mut self.reply))
    }

    /// The ways to finish the last word of `line`, and the offset in bytes at which that word starts.
    pub fn complete(&self, line: &str) -> (usize, Vec<String>) {
        commands::complete(self, line)
    }

    fn say(&mut self, line: impl AsRef<str>) {
        self.reply.text += line.as_ref().trim_end();
        self.reply.text.push('\n');
    }
}

/// `; did you mean ...?` if one of `known` is close to `word`, else `; otherwise`.
fn advice<'a>(word: &str, known: impl Iterator<Item = &'a str>, otherwise: &str) -> String {
    format!("; {}", printable(did_you_mean(word, known).as_deref().unwrap_or(otherwise)))
}
