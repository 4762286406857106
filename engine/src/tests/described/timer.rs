//! Handlers for the timer, and code that stops and starts it.

use super::program::Program;
use crate::tests::generator::Word;

const HANDLER: Word = Word::Number(0);
const SAVED_PC: Word = Word::Number(1);

impl Program<'_> {
    /// Gives the address of the handler.
    pub(super) fn start_timer(&mut self) -> Word {
        let [handler, other_task, start] = [(); 3].map(|()| self.writer.label());
        self.writer.jump(start);
        // An interrupt may come while the main loop's scratch cell is in use.
        let main_zero = self.writer.zero;
        self.writer.zero = self.writer.number(0);
        self.handler(handler, other_task);
        self.writer.zero = self.writer.number(0);
        self.writer.place(other_task);
        self.writer.diamond();
        self.writer.closed_form_loop();
        self.writer.jump(other_task);
        self.writer.zero = main_zero;
        self.writer.place(start);
        self.writer.set(HANDLER, handler);
        handler
    }

    fn handler(&mut self, handler: Word, other_task: Word) {
        let writer = &mut self.writer;
        let (resumed, history) = (writer.number(0), writer.number(0));
        let stops_timer = writer.choose.one_in(2);
        writer.place(handler);
        if stops_timer {
            writer.op(HANDLER, HANDLER);
        }
        writer.op(SAVED_PC, history);
        if writer.choose.one_in(2) {
            let waiting = writer.cell(other_task);
            writer.copy(waiting, resumed);
            writer.copy(SAVED_PC, waiting);
        } else {
            writer.copy(SAVED_PC, resumed);
        }
        if stops_timer {
            writer.set(HANDLER, handler);
        }
        self.jump_through(resumed);
    }

    /// Stops the timer, and starts it again at once or some turns later.
    pub(super) fn pause_timer(&mut self, handler: Word) {
        let [off, on] = [1..6, 1..12].map(|turns| self.writer.choose.within(turns));
        self.writer.after_turns(off * 3, |writer| writer.op(HANDLER, HANDLER));
        self.writer.diamond();
        self.writer.after_turns(on, |writer| writer.set(HANDLER, handler));
    }
}
