//! Output as stage0 does it: wait for the mailbox to be empty, clear it, and write.

use super::program::Program;
use crate::tests::generator::Word;

impl Program<'_> {
    pub(super) fn use_the_mailbox(&mut self) {
        let [input, mailbox] = self.ports();
        let writer = &mut self.writer;
        let (nothing, empty) = (writer.number(0), writer.label());
        // A poll that comes to subtract something is a write.
        let amount = Word::Literal(writer.choose.among(&[-66, -1, 1]));
        if writer.choose.one_in(2) {
            let turns = writer.choose.within(20..60);
            writer.op(nothing, nothing);
            writer.after_turns(turns, |writer| writer.set(nothing, amount));
        } else {
            writer.fragile.push((nothing, amount));
        }
        writer.branch(nothing, mailbox, empty);
        writer.add_constant(1, writer.checksum);
        writer.place(empty);
        let (variable, cleared) = (writer.variable(), writer.label());
        let source = writer.choose.among(&[mailbox, mailbox, mailbox, mailbox, input, variable]);
        writer.branch(source, mailbox, cleared);
        if writer.choose.one_in(2) {
            writer.observe(variable);
        }
        writer.place(cleared);
        let letter = writer.noise();
        writer.op(letter, mailbox);
    }
}
