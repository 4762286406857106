//! Plain counted loops, each with one flaw that a closed form must not overlook.

use super::generator::{Generator, PORT, Word};

impl Generator<'_> {
    pub(super) fn near_miss(&mut self) {
        let [word, total, note, counter, margin, tested] = [(); 6].map(|()| self.number(0));
        let (noise, flaw) =
            (self.noise(), self.choose.within(0..if self.machine == "muxleq" { 17 } else { 13 }));
        let largest = i64::MAX >> (64 - self.bits);
        // The first count wraps round to nearly the largest, which overflows when it is rounded up.
        let (count, stride) = match flaw {
            0 => (!largest + 1, largest / 9),
            9 => (largest.min(9000), 1),
            _ => (40, 2),
        };
        self.set(counter, Word::Number(count));
        if flaw == 9 {
            self.set(word, Word::Number(1))
        } else {
            self.op(noise, word)
        }
        [total, note].into_iter().for_each(|cell| self.op(cell, cell));
        let steady = self.number(0);
        self.add_constant(i64::from(flaw == 4), steady);

        let (skip, operand, top) = (self.label(), self.label(), self.jump_here());
        match flaw {
            // It ends as zero on some ways only.
            1 => {
                self.add_constant(3, total);
                self.branch(self.zero, word, skip);
                self.op(total, total);
            }
            // It starts as zero, and ends as another constant.
            2 => {
                self.op(note, total);
                self.set(note, Word::Number(7));
            }
            // The stride depends on the way, though what is tested does not.
            3 => {
                self.branch(self.zero, word, skip);
                let change = self.choose.among(&[-1, 1]);
                self.add_constant(change, counter);
                self.add_constant(-change, margin);
            }
            // The stride is a variable, or zero.
            4 => self.op(steady, counter),
            5 => self.add_constant(stride, counter),
            // An arm that is never taken holds a step that only the interpreter may take.
            6 => {
                let far = self.far_address();
                let (a, b) = self.choose.among(&[(far, total), (total, far), (total, PORT)]);
                self.branch(self.zero, steady, skip);
                self.op(a, b);
            }
            // It rewrites one of its own operands.
            7 => {
                self.place(operand);
                self.op(self.array, total);
                self.add_constant(1, operand);
            }
            // Whether zero takes a branch depends on the machine.
            8 => {
                self.branch(note, note, skip);
                self.add_constant(3, total);
            }
            // Its test looks at the doubling word too.
            9 => self.op(word, margin),
            // What some ways keep does not double.
            10 => {
                self.branch(self.zero, word, skip);
                self.copy(counter, note);
            }
            // What it gains changes from one iteration to the next.
            11 => self.op(counter, total),
            // It tests the doubling word too far from zero for the top bit to decide.
            12 => {
                let distance = self.adding(Word::Number(largest / 3));
                self.copy(word, note);
                self.branch(distance, note, skip);
                self.add_constant(3, total);
            }
            // It holds a multiplex, which looks like a subtraction that never branches.
            13.. => {
                let (one, selector) = (self.number(1), self.number(0));
                self.set(note, Word::Number(7));
                self.branch(one, note, self.selecting(selector));
                self.op(note, total);
            }
            _ => self.add_constant(5, total),
        }
        self.place(skip);
        self.double(word);
        self.add_constant(-stride, counter);
        self.add(counter, margin);
        self.op(tested, tested);
        self.op(margin, tested);
        self.op(margin, margin);
        self.branch(self.zero, tested, top);
        if flaw == 7 {
            self.set(operand, self.array);
        }
        [total, note].into_iter().for_each(|cell| self.observe(cell));
    }
}
