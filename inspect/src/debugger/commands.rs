//! The table of commands, and finding, explaining and completing them.

use std::path::Path;

use super::motion::Direction::{Backwards, Forwards};
use super::motion::Stride;
use super::show::INFO_TOPICS;
use super::{Debugger, Request, Result, advice, mistake, scope};
use crate::names::printable;

struct Command {
    /// The name, then its short forms.
    names: &'static [&'static str],
    /// The argument, in brackets if it can be left out. Empty if there is none.
    argument: &'static str,
    summary: &'static str,
    /// Whether an empty line does it again.
    repeats: bool,
    /// Whether it leaves a start of its name to any other command that has that too.
    yields: bool,
    run: fn(&mut Debugger, &str) -> Result,
}

const fn once(
    names: &'static [&'static str],
    argument: &'static str,
    summary: &'static str,
    run: fn(&mut Debugger, &str) -> Result,
) -> Command {
    Command { names, argument, summary, repeats: false, yields: false, run }
}

impl Command {
    const fn repeating(self) -> Self {
        Self { repeats: true, ..self }
    }

    const fn yielding(self) -> Self {
        Self { yields: true, ..self }
    }

    fn usage(&self) -> String {
        format!("{} {}", self.names[0], self.argument).trim_end().into()
    }
}

const PLACES: &str = "\
A PLACE is an address (`120`), a label (`loop`, `loop+3`), a macro's name, `file:line`, or `:line`
in the current file.";
const CELLS: &str = "\
A CELL is an address (`17`), a label (`x`, `table+2`, `table[i]`), or `*p`, the cell whose address
is in `p`. `print &x` gives a label's address. Data that has a type is shown by it.";
const FORMATS: &str = "\
A FORMAT is x (hex), d (signed), u (unsigned), o (octal), t (binary), c (character), f (double),
s (string, up to a zero), or for `x` alone, i (instructions).";
const VALUES: &str = "\
A VALUE or TEST is made of numbers, 'c', constants, cells (`x`, `[17]`, `*p`), `&x`, `$pc` and
`$steps`, with + - == != < <= > >= && and ||. Cells count as signed.";

#[rustfmt::skip]
static COMMANDS: &[Command] = &[
    once(&["run", "r"], "", "Start again, with the same input, and run",
        |it, _| it.restart()),
    once(&["continue", "c"], "[N]", "Run to the next breakpoint or watchpoint, or the Nth",
        |it, count| it.go(count, Stride::Point, Forwards)).repeating(),
    once(&["step", "s"], "[N]", "Run to the next source line, into routines and your own macros too",
        |it, count| it.go(count, Stride::Line, Forwards)).repeating(),
    once(&["next", "n"], "[N]", "Run to the next source line, over macros and calls",
        |it, count| it.go(count, Stride::LineOverCalls, Forwards)).repeating(),
    once(&["stepi", "si", "nexti", "ni"], "[N]", "Run one instruction",
        |it, count| it.go(count, Stride::Instruction, Forwards)).repeating(),
    once(&["finish"], "", "Run until the current macro or routine is left",
        |it, _| it.finish()).repeating(),
    once(&["until", "u", "advance"], "PLACE", "Run to a place",
        Debugger::until).repeating(),
    once(&["reverse-continue", "rc"], "[N]", "Go back to the last breakpoint or watchpoint",
        |it, count| it.go(count, Stride::Point, Backwards)).repeating(),
    once(&["reverse-step", "rs"], "[N]", "Go back a source line",
        |it, count| it.go(count, Stride::Line, Backwards)).repeating(),
    once(&["reverse-next", "rn"], "[N]", "Go back a source line, over macros and calls",
        |it, count| it.go(count, Stride::LineOverCalls, Backwards)).repeating(),
    once(&["reverse-stepi", "rsi", "back"], "[N]", "Go back one instruction",
        |it, count| it.go(count, Stride::Instruction, Backwards)).repeating(),
    once(&["reverse-finish"], "", "Go back to the call of the current macro or routine",
        |it, _| it.reverse_finish()).repeating(),
    once(&["goto"], "STEP", "Go to a step by its number, forwards or back",
        Debugger::go_to_step),
    once(&["break", "b"], "[PLACE] [if TEST]", "Stop before the instruction at a place",
        |it, place| it.add_breakpoint(place, false)),
    once(&["tbreak"], "[PLACE] [if TEST]", "Stop there once",
        |it, place| it.add_breakpoint(place, true)),
    once(&["watch"], "CELL [if TEST]", "Stop when a cell changes",
        Debugger::add_watchpoint),
    once(&["delete", "d"], "[NUMBER...]", "Delete breakpoints and watchpoints, or all of them",
        Debugger::delete),
    once(&["disable", "dis"], "[NUMBER...]", "Keep them, or all, but do not stop at them",
        |it, numbers| it.enable(numbers, false)).yielding(),
    once(&["enable"], "[NUMBER...]", "Stop at them again",
        |it, numbers| it.enable(numbers, true)),
    once(&["condition"], "NUMBER [TEST]", "Stop at one only if a test holds, or with none, always",
        Debugger::set_condition).yielding(),
    once(&["print", "p"], "[/FORMAT] CELL[@COUNT]", "Show cells, a constant or the result of a test",
        Debugger::print).repeating(),
    once(&["x"], "[/[COUNT][FORMAT]] CELL", "Show a row of cells, or a string with `x/s`",
        Debugger::examine),
    once(&["set"], "CELL = VALUE", "Change a cell; going back past this step undoes it",
        Debugger::set),
    once(&["display"], "[/FORMAT] CELL[@COUNT]", "Show cells at every stop",
        Debugger::display),
    once(&["undisplay"], "", "Stop showing them",
        |it, _| { it.displays.clear(); Ok(()) }),
    once(&["list", "l"], "[LINE or PLACE][,LAST]", "Show the source, and the macro calls that led here",
        Debugger::list),
    once(&["backtrace", "bt", "where"], "[N]", "Show the macros and calls that led here, innermost first",
        Debugger::backtrace),
    once(&["frame", "f"], "[NUMBER]", "Show the current stop, or choose a frame for `list` and `finish`",
        Debugger::frame),
    once(&["up"], "[N]", "Choose the frame that called this one",
        |it, count| it.move_selection(count, true)).repeating(),
    once(&["down"], "[N]", "Choose the frame that this one called",
        |it, count| it.move_selection(count, false)).repeating(),
    once(&["disassemble"], "[PLACE][@COUNT]", "Show instructions as they are now",
        Debugger::disassemble),
    once(&["info", "i"], "TOPIC", "List `breakpoints`, `constants`, `files`, `labels` or `registers`",
        Debugger::info),
    once(&["snapshot"], "FILE", "Save the machine, for `exec` or `debug` to go on from",
        snapshot),
    once(&["help", "h"], "[COMMAND]", "List the commands, or explain one",
        help),
    once(&["quit", "q", "exit"], "", "Leave the debugger",
        |it, _| { it.reply.request = Some(Request::Quit); Ok(()) }),
];

pub(super) fn execute(debugger: &mut Debugger, line: &str) -> Result {
    let (name, argument) = split(line);
    let command = find(name)?;
    let last_is_needed = command.argument.contains("] CELL");
    let is_needed = last_is_needed || command.argument.starts_with(|it| it != '[');
    if (argument.is_empty() && is_needed) || (!argument.is_empty() && command.argument.is_empty()) {
        return mistake(format!(
            "the form is `{}`; see `help {}`",
            command.usage(),
            command.names[0]
        ));
    }
    debugger.repeat = command.repeats.then(|| line.into());
    (command.run)(debugger, argument)
}

fn split(line: &str) -> (&str, &str) {
    let end = line.find(|c: char| c.is_whitespace() || c == '/').unwrap_or(line.len());
    (&line[..end], line[end..].trim())
}

/// The command with this name, or the only one whose name starts so.
fn find(name: &str) -> Result<&'static Command> {
    if let Some(command) = COMMANDS.iter().find(|command| command.names.contains(&name)) {
        return Ok(command);
    }
    let started = COMMANDS.iter().filter(|it| !name.is_empty() && it.names[0].starts_with(name));
    match started.collect::<Vec<_>>()[..] {
        [command]
        | [command, Command { yields: true, .. }]
        | [Command { yields: true, .. }, command] => Ok(command),
        [] => {
            let known = COMMANDS.iter().flat_map(|it| it.names).copied().filter(|it| it.len() > 2);
            let advice = advice(name, known, "`help` lists them");
            mistake(format!("there is no command `{}`{advice}", printable(name)))
        }
        ref several => {
            let names: Vec<&str> = several.iter().map(|command| command.names[0]).collect();
            mistake(format!("`{name}` could be any of: {}", names.join(", ")))
        }
    }
}

fn snapshot(debugger: &mut Debugger, path: &str) -> Result {
    let snapshot = || debugger.machine().snapshot().described_by(&debugger.image);
    debugger.reply.request = Some(match debugger.is_hosted {
        true => Request::SaveMachine(path.into()),
        false => Request::Save(Box::new(snapshot()), path.into()),
    });
    Ok(())
}

fn help(debugger: &mut Debugger, name: &str) -> Result {
    if name.is_empty() {
        for command in COMMANDS {
            let names = command.names[..command.names.len().min(2)].join(", ");
            debugger.say(format!("{names:<21}{}", command.summary));
        }
        debugger.say(
            "\n`help COMMAND` says more. Enter repeats, Tab completes, and Ctrl-C stops the guest.",
        );
        return Ok(());
    }
    let command = find(name)?;
    debugger.say(format!("{}\n  {}.", command.usage(), command.summary));
    if command.names.len() > 1 {
        debugger.say(format!("  Also written: {}", command.names[1..].join(", ")));
    }
    for (words, text) in [
        (&["PLACE"][..], PLACES),
        (&["CELL"], CELLS),
        (&["FORMAT"], FORMATS),
        (&["VALUE", "TEST"], VALUES),
    ] {
        if words.iter().any(|word| command.argument.contains(word)) {
            debugger.say(text);
        }
    }
    Ok(())
}

pub(super) fn complete(debugger: &Debugger, line: &str) -> (usize, Vec<String>) {
    let (name, _) = split(line.trim_start());
    let is_first_word = name.len() == line.trim_start().len();
    let breaks_words = |c: char| c.is_whitespace() || (!is_first_word && "+-*&|[(=<>".contains(c));
    let word = line.rsplit(breaks_words).next().unwrap_or_default();
    let mut known: Vec<String> = Vec::new();
    let argument = find(name).map_or("", |command| command.argument);
    if is_first_word || argument.contains("COMMAND") {
        known.extend(COMMANDS.iter().map(|command| command.names[0].into()));
    } else if argument == "TOPIC" {
        known.extend(INFO_TOPICS.map(String::from));
    } else if ["CELL", "PLACE", "TEST"].iter().any(|it| argument.contains(it)) {
        known.extend(scope::names(&debugger.image).map(printable));
        let map = debugger.image.source_map().filter(|_| argument.contains("PLACE"));
        let files =
            map.into_iter().flat_map(|map| map.files()).filter(|it| !it.name().starts_with('<'));
        let names = files.filter_map(|file| Path::new(file.name()).file_name()?.to_str());
        known.extend(names.map(|name| format!("{}:", printable(name))));
    }
    known.retain(|candidate| candidate.starts_with(word));
    known.sort();
    known.dedup();
    (line.len() - word.len(), known)
}
