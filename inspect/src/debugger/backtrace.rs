//! The frames that led to the pc, through macros and called routines, and the choice among them.

use super::calls::OpenCalls;
use super::expression::number;
use super::motion::Arrival;
use super::{Debugger, Result, mistake};
use crate::frames::Frame;
use crate::names::{Names, printable};

/// Of a longer backtrace, this many frames are shown at each end.
const FRAMES_AT_EACH_END: usize = 25;

/// One line of a backtrace.
#[derive(Clone, Copy)]
pub(super) struct Row {
    /// A word that the line made.
    address: u64,
    /// The line's index in that word's chain, if it has one.
    index: Option<usize>,
    /// How many open calls are inside it.
    level: usize,
    /// How many of the user's lines are outside it in the chain.
    depth: usize,
    /// The called routine that the line is directly in.
    routine: Option<u64>,
}

impl Debugger {
    /// A word of the line that the guest is working for. That is the pc, unless it has stopped
    /// itself with a fault, or is in a library's routine that several lines share.
    pub(super) fn line_address(&self) -> u64 {
        self.calls.way_out(self.stop_address(), self.machine()).1
    }

    fn stop_address(&self) -> u64 {
        let pc = self.machine().pc();
        self.image.trap_at(pc).map_or(pc, |trap| trap.address())
    }

    /// The line that `list` shows: that of the selected frame, else of the stop.
    pub(super) fn current_frame(&self) -> Option<Frame<'_>> {
        if let Some((_, row)) = self.selected {
            return self.frame_of(&row);
        }
        let chain = Frame::chain_at(&self.image, self.line_address());
        chain.iter().copied().filter(Frame::is_own).nth(self.depth).or(Frame::shown(&chain))
    }

    /// How many open calls are inside the current frame, and how deep it is in the user's macros.
    pub(super) fn level_and_depth(&self) -> (usize, usize) {
        self.selected.map_or((0, self.depth), |(_, row)| (row.level, row.depth))
    }

    fn frame_of(&self, row: &Row) -> Option<Frame<'_>> {
        Frame::chain_at(&self.image, row.address).get(row.index?).copied()
    }

    /// How many of the `open` calls have got as far as their routines.
    pub(super) fn entered(&self, open: &OpenCalls) -> usize {
        let under_way = self.calls.under_way(self.line_address()).map(|call| call.start);
        open.len() - usize::from(open.back().is_some_and(|call| Some(call.start) == under_way))
    }

    /// Every frame, innermost first, and the number of the one that the stop showed.
    fn rows(&mut self) -> Result<(Vec<Row>, usize)> {
        let open = self.calls.open(&self.timeline, false)?;
        Ok(self.rows_with(open))
    }

    /// Shows the frames of the macros alone, which takes no time.
    pub(super) fn macro_calls(&mut self) {
        for (number, row) in self.rows_with(OpenCalls::new()).0.iter().enumerate() {
            self.say(self.row_text(number, row));
        }
    }

    fn rows_with(&self, mut open: OpenCalls) -> (Vec<Row>, usize) {
        open.truncate(self.entered(&open));
        let mut routines = open.iter().rev().map(|call| self.calls.target_of(call));
        let (shared_routines, address) = self.calls.way_out(self.stop_address(), self.machine());
        let (mut rows, is_shared) = (Vec::new(), !shared_routines.is_empty());
        for (address, routine) in shared_routines {
            // The rest of its chain tells only which line happened to need the routine first.
            let chain = Frame::chain_at(&self.image, address);
            let last = Frame::chain_at(&self.image, routine.cells.end - 1);
            let alike = chain.iter().zip(&last).take_while(|(a, b)| a.key() == b.key()).count();
            let is_shown =
                |&index: &usize| !chain[index].is_own() && !chain[index].text().is_empty();
            let indices =
                (alike.min(last.len().saturating_sub(1))..chain.len()).rev().filter(is_shown);
            let row = |index| Row {
                address,
                index: Some(index),
                level: 0,
                depth: self.depth,
                routine: None,
            };
            rows.extend(indices.map(row));
        }
        let mut innermost = self.rows_at(address, 0, routines.next().flatten(), is_shared);
        let is_own = |row: &Row| self.frame_of(row).is_some_and(|frame| frame.is_own());
        let mut current =
            innermost.iter().position(|it| it.depth == self.depth && is_own(it)).unwrap_or(0);
        // As in gdb, a macro that is about to begin has not been entered.
        if self.line_starts.contains_key(&self.machine().pc()) {
            innermost.drain(..std::mem::take(&mut current));
        }
        current += rows.len();
        rows.extend(innermost);
        for (level, call) in (1..).zip(open.iter().rev()) {
            rows.extend(self.rows_at(call.start, level, routines.next().flatten(), true));
        }
        (rows, current)
    }

    /// The frames of the word at `address`, innermost first. There is at least one.
    fn rows_at(
        &self,
        address: u64,
        level: usize,
        routine: Option<u64>,
        only_own: bool,
    ) -> Vec<Row> {
        let (mut rows, mut depth) = (Vec::<Row>::new(), None);
        for (index, frame) in Frame::chain_at(&self.image, address).iter().enumerate() {
            if frame.is_own() {
                depth = Some(depth.map_or(0, |outer| outer + 1));
            } else if only_own {
                continue;
            }
            let routine = routine.filter(|_| rows.is_empty());
            rows.push(Row {
                address,
                index: Some(index),
                level,
                depth: depth.unwrap_or(0),
                routine,
            });
        }
        if rows.is_empty() {
            rows.push(Row { address, index: None, level, depth: 0, routine });
        }
        rows.reverse();
        rows
    }

    fn row_text(&self, number: usize, row: &Row) -> String {
        let (names, frame) = (Names(&self.image), self.frame_of(row));
        let inside = match row.routine {
            Some(routine) => Some(names.target(routine)),
            None => frame.and_then(|frame| frame.inside).map(printable),
        };
        let inside = inside.map(|name| format!(" in `{name}`")).unwrap_or_default();
        match frame {
            Some(frame) => format!("#{number}  {frame}{inside}  {}", frame.text()),
            None if row.address == self.machine().pc() => {
                format!("#{number}  {}{inside}", self.pc_text())
            }
            None => format!("#{number}  {}{inside}", names.address(row.address)),
        }
    }

    /// `argument` may count the innermost frames to show, or with `-` the outermost.
    pub(super) fn backtrace(&mut self, argument: &str) -> Result {
        let count = |text| number(text).map(|count| count.try_into().unwrap_or(usize::MAX));
        let (inner, outer) = match argument.strip_prefix('-') {
            _ if argument.is_empty() => (FRAMES_AT_EACH_END, FRAMES_AT_EACH_END),
            Some(outer) => (0, count(outer)?),
            None => (count(argument)?, 0),
        };
        let (rows, _) = self.rows()?;
        if let [Row { index: None, .. }] = rows[..] {
            self.report(&Arrival::There);
            return Ok(());
        }
        let hidden = inner..rows.len().saturating_sub(outer);
        for (number, row) in rows.iter().enumerate() {
            if !hidden.contains(&number) {
                self.say(self.row_text(number, row));
            } else if number == hidden.start {
                let frames = expanse_text::counted(hidden.len(), "more frame");
                self.say(format!("... {frames}; `backtrace {}` shows all", rows.len()));
            }
        }
        if let first @ 1.. = self.timeline.first_step()
            && !self.calls.can_read_stack()
        {
            self.say(format!(
                "Any calls from before the record starts, at step {first}, are not known"
            ));
        }
        Ok(())
    }

    /// Shows the stop or the selected frame again, or selects the frame with this number.
    pub(super) fn frame(&mut self, argument: &str) -> Result {
        match (argument, self.selected) {
            ("", None) => self.report(&Arrival::There),
            ("", Some((number, row))) => self.say(self.row_text(number, &row)),
            _ => {
                let (wanted, (rows, _)) = (number(argument)?, self.rows()?);
                if wanted >= rows.len() as u64 {
                    return mistake(format!(
                        "the frames are 0 to {}; see `backtrace`",
                        rows.len() - 1
                    ));
                }
                self.select(&rows, wanted as usize);
            }
        }
        Ok(())
    }

    /// Selects a frame that is as many further out, or further in, as `argument` says.
    pub(super) fn move_selection(&mut self, argument: &str, outwards: bool) -> Result {
        let count = if argument.is_empty() { 1 } else { number(argument)? };
        let count = count.try_into().unwrap_or(usize::MAX);
        let (rows, at_stop) = self.rows()?;
        let current = self.selected.map_or(at_stop, |(number, _)| number);
        let (wanted, end) = match outwards {
            true => (current.saturating_add(count).min(rows.len() - 1), "outermost"),
            false => (current.saturating_sub(count), "innermost"),
        };
        if wanted == current && count > 0 {
            return mistake(format!("this is the {end} frame"));
        }
        self.select(&rows, wanted);
        Ok(())
    }

    fn select(&mut self, rows: &[Row], number: usize) {
        self.selected = Some((number, rows[number]));
        self.say(self.row_text(number, &rows[number]));
    }
}
