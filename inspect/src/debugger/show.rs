//! The commands that show where the guest is: its source, its macro chain and its instructions.

use std::ops::Range;

use expanse_engine::{INSTRUCTION_CELLS, Operand, Outcome};
use expanse_image::SourceFile;
use expanse_image::machine::DeviceKind;
use thousands::Separable;

use super::cells::counted;
use super::expression::number;
use super::format::Format;
use super::motion::Arrival;
use super::places::is_line;
use super::points::Hit;
use super::{Debugger, Result, advice, mistake};
use crate::frames::Frame;
use crate::instruction::Instruction;
use crate::names::{Names, printable};

const LISTED_LINES: u32 = 10;
const LISTED_INSTRUCTIONS: u64 = 8;
pub(super) const INFO_TOPICS: [&str; 6] =
    ["breakpoints", "constants", "files", "labels", "registers", "stack"];

impl Debugger {
    /// Says why a motion ended, and where.
    pub(super) fn report(&mut self, arrival: &Arrival) {
        let (names, machine) = (Names(&self.image), self.machine());
        let steps = machine.steps().separate_with_commas();
        let after = format!("after {}", expanse_text::counted(&steps, "step"));
        let has_ended = matches!(arrival, Arrival::Stopped(Outcome::Halted | Outcome::Fault(_)));
        let trap = self.image.trap_at(machine.pc()).filter(|_| has_ended);
        let hit_line = |hit: &Hit| match *hit {
            Hit::Break { number, .. } => format!("Breakpoint {number} at step {steps}"),
            Hit::Watch { number, variable, old, new } => {
                let text = |value| Format::Natural.text(value, variable.kind, machine.word_size());
                let (cell, old, new) = (variable.name(names), text(old), text(new));
                format!("Watchpoint {number} at step {steps}: {cell} was {old}, is {new}")
            }
        };
        let headline = match (arrival, trap) {
            (_, Some(trap)) => format!("Fault {after}: {}", printable(trap.reason())),
            (Arrival::There, _) => format!("Step {steps}"),
            (Arrival::Start, _) => format!("Step {steps}, where the record starts"),
            (Arrival::Hits(hits), _) => hits.iter().map(hit_line).collect::<Vec<_>>().join("\n"),
            (Arrival::Stopped(Outcome::Halted), _) => {
                return self.say(format!("The program halted {after}"));
            }
            (Arrival::Stopped(Outcome::Fault(fault)), _) => format!("The program made a {fault}"),
            (Arrival::Stopped(_), _) => format!("Interrupted at step {steps}"),
        };
        let mut lines = vec![headline];
        lines.extend(self.current_frame().map(|frame| format!("{frame}  {}", frame.text())));
        if trap.is_none() {
            lines.extend(self.instruction_line(machine.pc()));
        }
        lines.extend(
            self.displays
                .iter()
                .map(|shown| self.shown_text(shown).unwrap_or_else(|error| error.to_string())),
        );
        self.say(lines.join("\n"));
    }

    /// The pc with its label, or as the negative number that it halted at.
    pub(super) fn pc_text(&self) -> String {
        match self.machine().signed_pc() {
            negative @ ..0 => negative.to_string(),
            _ => Names(&self.image).address(self.machine().pc()),
        }
    }

    /// The instruction at `address` as it is now. The next to run is marked, and shows its cells.
    fn instruction_line(&self, address: u64) -> Option<String> {
        let (names, machine) = (Names(&self.image), self.machine());
        let (size, len) = (machine.word_size(), self.image.len());
        let instruction = Instruction::fetch(machine, address)?;
        let [a, b, c] = instruction.numbers(size, len);
        let line = |instruction: &Instruction| {
            let note = instruction.note(names, machine.kind().code_end(size, len));
            format!("{}:  {a} {b} {c}  {note}", names.address(address))
        };
        if address != machine.pc() {
            return Some(format!("   {}", line(&instruction)));
        }
        let resolved = Instruction::about_to_run(machine).unwrap_or(instruction);
        // A pointer may turn out to name a port, or to halt.
        let does = |it: &Instruction| (it.meaning().operation, it.halts());
        let line =
            line(if does(&resolved) == does(&instruction) { &instruction } else { &resolved });
        let destination = resolved.written_operand();
        let source = resolved.read_operand().filter(|&source| Some(source) != destination);
        let holds_a_word = |operand: &Operand| {
            let device = resolved.device(*operand);
            operand.pointer().is_none()
                && !matches!(device, Some(DeviceKind::Input | DeviceKind::Output))
        };
        let cells =
            destination.into_iter().chain(source).filter(holds_a_word).filter_map(|operand| {
                let (operand, word) = machine.peek(operand)?;
                Some(format!("{} = {}", resolved.name(operand, names), size.signed(word)))
            });
        match cells.collect::<Vec<_>>().join(", ") {
            cells if cells.is_empty() => Some(format!("=> {line}")),
            cells => Some(format!("=> {line}  ({cells})")),
        }
    }

    pub(super) fn disassemble(&mut self, argument: &str) -> Result {
        let (place, count) = counted(argument, LISTED_INSTRUCTIONS)?;
        let place = self.place(place)?;
        let first = place.addresses.into_keys().next().unwrap_or_default();
        let addresses = (first..).step_by(INSTRUCTION_CELLS as usize).take(count as usize);
        let lines: Vec<String> = addresses.map_while(|at| self.instruction_line(at)).collect();
        if lines.is_empty() {
            return mistake(format!("an instruction at {first} would reach outside memory"));
        }
        self.say(lines.join("\n"));
        self.repeat = Some(format!("disassemble {}@{count}", first + INSTRUCTION_CELLS * count));
        Ok(())
    }

    pub(super) fn list(&mut self, argument: &str) -> Result {
        if self.image.source_map().is_none() && !argument.contains(':') {
            return self.disassemble(argument);
        }
        let (argument, last) = match argument.rsplit_once(',') {
            Some((first, last)) if is_line(last.trim()) => {
                (first.trim(), Some(number(last.trim())?))
            }
            _ => (argument, None),
        };
        let place = if is_line(argument) { format!(":{argument}") } else { argument.into() };
        let (file, line) = match self.file_and_line(&place)? {
            Some(found) => found,
            None => {
                let frame = match argument {
                    "" => self.current_frame(),
                    _ => self.first_frame_of(argument)?,
                };
                let Some(frame) = frame else {
                    return mistake("no source line made this address; try `disassemble`");
                };
                (frame.location.file(), frame.line())
            }
        };
        let lines = match last {
            Some(last) if last < line.into() => {
                return mistake(format!("the last line, {last}, is before the first, {line}"));
            }
            Some(last) => line..u32::try_from(last).unwrap_or(u32::MAX).saturating_add(1),
            None => {
                let first = line.saturating_sub(LISTED_LINES / 2).max(1);
                first..first.saturating_add(LISTED_LINES)
            }
        };
        let (text, following) = self.source(file, lines);
        self.say(text);
        self.repeat = following;
        if argument.is_empty() && self.selected.is_none() && self.depth > 0 {
            self.macro_calls();
        }
        Ok(())
    }

    fn first_frame_of(&self, place: &str) -> Result<Option<Frame<'_>>> {
        let Some((address, depth)) = self.place(place)?.addresses.pop_first() else {
            return Ok(None);
        };
        let chain = Frame::chain_at(&self.image, address);
        let in_macro = chain.iter().find(|frame| frame.inside == Some(place));
        let own = chain.iter().filter(|frame| frame.is_own()).nth(depth.unwrap_or_default());
        Ok(in_macro.or(own).or(chain.last()).copied())
    }

    /// Some lines, and the command that lists those after them.
    fn source(&self, file: &SourceFile, numbers: Range<u32>) -> (String, Option<String>) {
        let current = self.current_frame().map(|frame| frame.key());
        let lines = numbers.clone().map_while(|number| {
            let mark = if current == Some((file.name(), number)) { "=>" } else { "  " };
            Some(format!("{mark} {number:>4}  {}", printable(file.line(number)?)).trim_end().into())
        });
        let (end, last) = (numbers.end, file.text().lines().count() as u32);
        let next_last = end.saturating_add(LISTED_LINES - 1);
        let following = (end <= last).then(|| format!("list {}:{end},{next_last}", file.name()));
        (lines.collect::<Vec<String>>().join("\n"), following)
    }

    pub(super) fn info(&mut self, argument: &str) -> Result {
        let (topic, part) = argument.split_once(' ').unwrap_or((argument, ""));
        let topic = if topic == "watchpoints" { "breakpoints" } else { topic };
        let lines: Vec<String> = match INFO_TOPICS.into_iter().find(|it| it.starts_with(topic)) {
            Some("breakpoints") => {
                self.list_points();
                return Ok(());
            }
            Some("stack") => return self.backtrace(part.trim()),
            Some("constants") => (self.image.symbols().debug_info().constants.iter())
                .filter(|constant| constant.name.contains(part.trim()))
                .filter_map(|constant| self.constant_text(constant))
                .collect(),
            Some("files") => {
                let files = self.image.source_map().into_iter().flat_map(|map| map.files());
                files.filter(|it| !it.text().is_empty()).map(|it| printable(it.name())).collect()
            }
            Some("labels") => (self.image.symbols().iter())
                .filter(|symbol| symbol.name().contains(part.trim()))
                .map(|symbol| format!("{:>7}  {}", symbol.address(), printable(symbol.name())))
                .collect(),
            Some(_) => {
                let machine = self.machine();
                let (kind, size) = (machine.kind().name(), machine.word_size());
                let cells = machine.memory_cells().separate_with_commas();
                let mut lines = vec![
                    format!("pc       {}", self.pc_text()),
                    format!("steps    {}", machine.steps().separate_with_commas()),
                    format!("input    {} bytes read", machine.input_taken().separate_with_commas()),
                    format!("machine  {kind}, {cells} cells of {size} bytes"),
                ];
                lines.extend(self.image.symbols().registers().iter().filter_map(|register| {
                    let value = size.signed(machine.cell(register.address())?);
                    Some(format!("{:8} {value}", printable(register.name())))
                }));
                lines
            }
            None => {
                let advice = advice(topic, INFO_TOPICS.into_iter(), "see `help info`");
                return mistake(format!("there is no `info {}`{advice}", printable(topic)));
            }
        };
        self.say(if lines.is_empty() { "There are none".into() } else { lines.join("\n") });
        Ok(())
    }
}
