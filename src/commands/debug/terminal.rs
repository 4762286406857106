//! The prompts at a terminal: one for commands, and one for the guest's input.

use std::env;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use rustyline::completion::Completer;
use rustyline::config::Builder;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::DefaultHistory;
use rustyline::validate::Validator;
use rustyline::{Behavior, CompletionType, Context, DefaultEditor, Editor, Helper};

use super::screen::Screen;
use super::{PROMPT, Session};
use crate::stopping::{self, Hold};
use crate::system::Prompt;

/// Takes commands until `quit` or Ctrl-D.
pub(super) fn converse(session: &mut Session) -> io::Result<()> {
    session.screen.say("Type `help` for the commands.\n")?;
    let config = editor_config().completion_type(CompletionType::List).auto_add_history(true);
    let mut editor: Editor<&mut Session, DefaultHistory> =
        Editor::with_config(config.build()).map_err(io::Error::other)?;
    editor.set_helper(Some(session));
    // History is a convenience, so a file that cannot be read or written stops nothing.
    let history = env::var_os("EXPANSE_HISTORY").map(PathBuf::from);
    history.iter().for_each(|path| drop(editor.load_history(path)));
    loop {
        if let Some(session) = editor.helper() {
            session.screenshot.write_in_advance(session.debugger.machine());
        }
        let typed = match at_prompt(|| editor.readline(PROMPT)) {
            Ok(typed) => typed,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(io::Error::other(error)),
        };
        history.iter().for_each(|path| drop(editor.append_history(path)));
        // A paste may hold several lines.
        for line in typed.trim().split('\n') {
            if let Some(session) = editor.helper_mut()
                && session.execute(line)?.is_break()
            {
                return Ok(());
            }
        }
    }
}

fn editor_config() -> Builder {
    let has_own = Prompt::needs_own_descriptor();
    Builder::new().behavior(if has_own { Behavior::PreferTerm } else { Behavior::Stdio })
}

/// Nothing makes the editor give up its wait, so a signal has to end the process from where it is.
fn at_prompt<T>(read_line: impl FnOnce() -> T) -> T {
    let _until_done = (Hold::off(), Prompt::begin());
    read_line()
}

impl Completer for &mut Session {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.debugger.complete(&line[..at]))
    }
}

impl Hinter for &mut Session {
    type Hint = String;
}

impl Highlighter for &mut Session {}
impl Validator for &mut Session {}
impl Helper for &mut Session {}

/// The guest's input, asked for a line at a time. Ctrl-D ends it, and Ctrl-C stops the guest.
pub(super) struct TypedInput {
    screen: Screen,
    line: Cursor<String>,
}

impl TypedInput {
    pub(super) fn new(screen: Screen) -> Self {
        Self { screen, line: Cursor::default() }
    }
}

impl Read for TypedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.position() == self.line.get_ref().len() as u64 {
            self.screen.say("")?;
            let config = editor_config().build();
            match at_prompt(|| DefaultEditor::with_config(config)?.readline("input> ")) {
                Ok(line) => self.line = Cursor::new(line + "\n"),
                Err(ReadlineError::Eof) => {}
                Err(ReadlineError::Interrupted) => {
                    stopping::flag().store(true, Ordering::Relaxed);
                    return Err(ErrorKind::Interrupted.into());
                }
                Err(error) => return Err(io::Error::other(error)),
            }
        }
        self.line.read(buffer)
    }
}
