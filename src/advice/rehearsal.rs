//! Works out a program's next steps on the side, for the signs that it is meant for another machine.
//!
//! The engines are not involved, so they lose no speed. This knows the default machine alone, which
//! is the one that a program gets when nobody has named its own.

use std::collections::BTreeMap;

use expanse_image::WordSize;
use expanse_image::machine::SUBLEQ;
use rustc_hash::FxHashMap;

/// So many reads at the end of input are no accident.
const ENDLESS_READS: u32 = 50;
/// The keys of a machine that reads cell -3, writes cell -2, and halts on using cell -1.
const HARDWARE_PORTS: &str = "end-of-input = \"halt\", input = {into-itself = \"halt\"}, \
    device = [{address = -3, kind = \"input\"}, {address = -2, kind = \"output\"}]";

/// What a program does that it was not meant to, and the flags that would put it right.
pub(super) struct Sign {
    pub(super) what: String,
    pub(super) flags: String,
}

/// Whether the input has ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// Then there is no telling what follows a read.
    Unknown,
    /// Suppose that it has, but only to see whether the program would notice.
    Supposed,
    Reached,
}

pub(super) struct Rehearsal<'a> {
    /// Gives nothing outside memory.
    pub(super) cell: &'a dyn Fn(u64) -> Option<u64>,
    pub(super) size: WordSize,
    pub(super) image_len: u64,
    /// Whether the image would be other words at another machine's size.
    pub(super) keeps_size: bool,
}

/// What has happened so far.
#[derive(Default)]
struct Course {
    written: FxHashMap<u64, u64>,
    outputs: Vec<i64>,
    reads: u32,
    /// A, B and the word at A, for each subtraction.
    subtractions: Vec<[u64; 3]>,
}

impl Rehearsal<'_> {
    /// These take about a ten-thousandth of a second.
    pub(super) const FIRST_STEPS: u64 = 1 << 12;

    /// The first sign within so many `steps` of `pc`.
    pub(super) fn sign(&self, pc: u64, ending: Ending, steps: u64) -> Option<Sign> {
        let mut course = Course::default();
        self.follow(pc, ending, steps, &mut course).or_else(|| wide_output(&course.outputs))
    }

    fn follow(&self, mut pc: u64, ending: Ending, steps: u64, course: &mut Course) -> Option<Sign> {
        let (size, port) = (self.size, self.size.mask());
        let code_end = SUBLEQ.code_end(size, self.image_len).min(port - 1);
        for _ in 0..steps {
            if pc >= code_end {
                return None;
            }
            let cell = |at| course.written.get(&at).copied().or_else(|| (self.cell)(at));
            let operand = |at| if at == port { Some(0) } else { cell(at) };
            let [a, b, c] = [cell(pc)?, cell(pc + 1)?, cell(pc + 2)?];
            let (source, destination, mut next) = (operand(a)?, operand(b)?, pc + 3);
            let is_sure = course.reads == 0 || ending == Ending::Reached;
            let mut sign = None;
            let is_narrower_minus_one =
                (pc + 1).is_power_of_two() && pc.count_ones().is_multiple_of(8);
            // With narrower words that cell is the output port, so it may have been written.
            if pc >= self.image_len && [b, c] == [0; 2] && (a == 0 || is_narrower_minus_one) {
                return is_sure.then(|| self.ran_off(pc, course));
            } else if a == port && b == port && c != next && !self.skips_on_purpose(pc) {
                return is_sure.then(|| both_ports(pc));
            } else if a == port {
                course.reads += 1;
                if ending == Ending::Unknown {
                    return None;
                } else if course.reads >= ENDLESS_READS && c != next {
                    return Some(if b == port { both_ports(pc) } else { self.endless_read(pc) });
                }
                course.written.insert(b, port);
            } else if b == port {
                course.outputs.extend(is_sure.then(|| size.signed(source)));
            } else if b == port - 1 && !course.written.contains_key(&(pc + 1)) && !self.has_output()
            {
                return Some(self.other_port(pc, source));
            } else {
                let result = destination.wrapping_sub(source) & port;
                course.written.insert(b, result);
                course.subtractions.push([a, b, source]);
                if size.signed(result) <= 0 {
                    next = c;
                    sign = self.odd_jump(pc, [a, b, c], source, course);
                }
            }
            if sign.is_some() {
                return sign.filter(|_| is_sure);
            }
            pc = next;
        }
        None
    }

    fn mazonka(&self) -> String {
        let size =
            if self.keeps_size { format!(" --word-size {}", self.size) } else { String::new() };
        format!("--machine mazonka{size}")
    }

    fn ran_off(&self, pc: u64, course: &Course) -> Sign {
        let Some(size) = WordSize::all().find(|size| size.mask() == pc) else {
            let what =
                format!("runs off the end of its image, at pc {pc}, and does not halt there");
            return Sign { what, flags: self.mazonka() };
        };
        let what = format!("jumps to {pc}, which halts only with {size}-byte words");
        let uses_sic1_output = pc == 255 && course.subtractions.iter().any(|&[a, ..]| a == 254);
        let flags =
            if uses_sic1_output { "--machine sic1".into() } else { format!("--word-size {size}") };
        Sign { what, flags }
    }

    fn endless_read(&self, pc: u64) -> Sign {
        let what =
            format!("reads for ever at the end of input, as the read at pc {pc} never jumps");
        Sign { what, flags: self.mazonka() }
    }

    /// asa writes a cell to -2 as a number. Hardware writes what a subtraction leaves there.
    fn other_port(&self, pc: u64, source: u64) -> Sign {
        let what = format!("subtracts from cell -2 at pc {pc}, as if that were a port");
        let flags = match self.adds_a_character(source) || self.size.signed(source) == 0 {
            true => format!("--machine '{{word-size = {}, {HARDWARE_PORTS}}}'", self.size),
            false => "--machine asa".into(),
        };
        Sign { what, flags }
    }

    fn adds_a_character(&self, subtracted: u64) -> bool {
        let added = u8::try_from(self.size.signed(subtracted).wrapping_neg());
        added.is_ok_and(|it| it.is_ascii_graphic() || it.is_ascii_whitespace())
    }

    /// The sign in a jump that is taken.
    fn odd_jump(&self, pc: u64, [a, b, c]: [u64; 3], source: u64, course: &Course) -> Option<Sign> {
        let first_negative = self.size.mask() / 2 + 1;
        let is_near_the_top = c > self.size.mask() - first_negative / 2;
        let selector =
            c.checked_sub(first_negative).filter(|_| !is_near_the_top && c >= self.image_len);
        if a != b && selector.is_some_and(|cell| cell < self.image_len) {
            let what = format!("halts at pc {pc}, on what looks like a multiplex instruction");
            let machine = if self.size.bytes() == 4 { "muxleq32" } else { "muxleq" };
            return Some(Sign { what, flags: format!("--machine {machine}") });
        }
        // A program that spins from its start means to, as does one that has this machine's port.
        let spins = c == pc && pc > 0 && (a == b || source == 0);
        (spins && !self.has_output()).then(|| self.jumps_to_itself(pc, course))
    }

    /// `-1 -1 -1` may skip a byte, with a C that is never used, if code that stays in the image follows.
    fn skips_on_purpose(&self, pc: u64) -> bool {
        let port = self.size.mask();
        let is_operand =
            |cell| (self.cell)(cell).is_some_and(|it| it < self.image_len || it == port);
        (self.cell)(pc + 2) == Some(port)
            && self.has_output()
            && pc + 6 <= self.image_len
            && (pc + 3..pc + 6).all(is_operand)
    }

    fn has_output(&self) -> bool {
        let is_port = |cell| (self.cell)(cell) == Some(self.size.mask());
        let mut instructions = (0..self.image_len.min(Self::FIRST_STEPS)).step_by(3);
        instructions.any(|pc| !is_port(pc) && is_port(pc + 1))
    }

    fn jumps_to_itself(&self, pc: u64, course: &Course) -> Sign {
        let mut what = format!("jumps to itself for ever at pc {pc}");
        let mut keys = "halt = {jump-to-itself = true}".to_owned();
        if let Some(cell) = self.mapped_port(course) {
            what += &format!(", after putting text in cell {cell}");
            let size = self.size;
            keys += &format!(
                r#", word-size = {size}, device = [{{address = {cell}, kind = "output"}}]"#
            );
        }
        Sign { what, flags: format!("--machine '{{{keys}}}'") }
    }

    /// The cell that a silent program never reads, and adds characters to, one after another.
    fn mapped_port(&self, course: &Course) -> Option<u64> {
        let mut characters = BTreeMap::new();
        for &[a, b, source] in &course.subtractions {
            let count = characters.entry(b).or_insert(Some(0));
            *count = count.filter(|_| self.adds_a_character(source)).map(|count| count + 1);
            characters.insert(a, None);
        }
        let busiest = characters.into_iter().max_by_key(|&(_, count)| count);
        busiest.filter(|&(_, count)| count >= Some(2) && course.outputs.is_empty()).map(|it| it.0)
    }
}

fn both_ports(pc: u64) -> Sign {
    Sign {
        what: format!("has A = B = -1 at pc {pc}, which drops a byte here and halts elsewhere"),
        flags: r#"--machine '{input = {into-itself = "halt"}}'"#.into(),
    }
}

fn wide_output(outputs: &[i64]) -> Option<Sign> {
    let word = *outputs.iter().find(|word| !(-128..=255).contains(*word))?;
    // Greek, Russian, punctuation and symbols, Chinese, Japanese and Korean, and emoji.
    let is_common = |word: &i64| matches!(word, 0x391..=0x3C9 | 0x410..=0x44F | 0x2010..=0x27BF | 0x3000..=0xD7A3 | 0x1F300..=0x1FAFF);
    let is_text = outputs.iter().all(|word| is_common(word) || matches!(word, 10 | 32..=0x17F))
        && (outputs.iter().any(is_common) || outputs.contains(&32));
    let flags = match is_text {
        true => "--io unicode, or --io numbers if it is no character",
        false => "--io numbers, or --io unicode if it is a character",
    };
    Some(Sign {
        what: format!("writes {word}, of which only the low byte is shown"),
        flags: flags.into(),
    })
}
