//! Follows control from address 0, to find where it leaves the code.

use std::collections::BTreeMap;

use expanse_image::machine::{
    Arithmetic, Condition, DeviceKind, Jump, PastImage, Rules, SpecialTargets,
};

use super::survey::{Role, Shape, Survey};
use crate::chain::Origin;
use crate::diagnostic::{Problem, SourceLines, Warning};

struct Walk<'a> {
    survey: &'a Survey<'a>,
    /// For each word, whether an instruction that starts there is reached.
    reached: Vec<bool>,
    /// Instructions to follow, each with the cell that the one before it tested.
    pending: Vec<(u64, Option<u64>)>,
    /// Whether an instruction that is reached takes its target from memory.
    has_computed_jump: bool,
    /// Each address outside the code that is reached, and the last instruction that leads there.
    exits: BTreeMap<u64, usize>,
}

pub(super) fn warnings(survey: &Survey) -> Vec<Problem> {
    if !is_understood(survey.rules) {
        return Vec::new();
    }
    let reached = vec![false; survey.view.words.len()];
    let (pending, exits) = Default::default();
    let mut walk = Walk { survey, reached, pending, has_computed_jump: false, exits };
    walk.follow_from(0);
    if walk.has_computed_jump || survey.rules.timer.is_some() {
        walk.follow_pointers();
    }
    walk.exits.iter().map(|(&address, &from)| walk.warning(from, address)).collect()
}

/// Whether only ports and targets decide where control goes.
fn is_understood(rules: &Rules) -> bool {
    (rules.arithmetic, rules.condition) == (Arithmetic::Subtract, Condition::AtMostZero)
        && rules.devices.iter().all(|device| device.kind == DeviceKind::Clock)
        && !rules.halts_on.negative_operand
}

impl Walk<'_> {
    fn follow_from(&mut self, start: u64) {
        if self.survey.shape_at(start) != Shape::Other {
            self.pending.push((start, None));
        }
        while let Some((address, tested)) = self.pending.pop() {
            if let Some(words) = self.survey.triple(address)
                && !std::mem::replace(&mut self.reached[words[0]], true)
            {
                self.step(address, words, tested);
            }
        }
    }

    /// A computed jump may go to any code whose address is kept, and a call comes back.
    fn follow_pointers(&mut self) {
        let survey = self.survey;
        let kept = || {
            let values = |word| survey.pointer_values(word).map(|address| (word, address));
            survey.pointers().flat_map(values)
        };
        for (_, address) in kept() {
            if self.survey.shape_at(address) == Shape::Instruction {
                self.follow_from(address);
            }
        }
        // A library's call is a jump and its return address, in either order.
        for (word, address) in kept().filter(|&(word, _)| !survey.is_users(word)) {
            let jump = [3, 4].into_iter().find_map(|back| {
                let jump = survey.view.index(address.checked_sub(back)?)?;
                (self.reached[jump] && self.in_one_library_call(jump, word)).then_some(jump)
            });
            if let Some(jump) = jump.filter(|_| self.ends_library_call(word, address)) {
                self.go(jump, address, None);
                self.follow_from(address);
            }
        }
    }

    fn step(&mut self, address: u64, words @ [first, _, c]: [usize; 3], tested: Option<u64>) {
        let (survey, next) = (self.survey, address + 3);
        let (source, destination) = survey.operands(words);
        if survey.rules.halts_on.zero_target && survey.halts(c) {
            return;
        }
        if self.never_jumps(words) {
            return self.go(first, next, None);
        }
        let cell = survey.view.words[destination];
        let always_jumps = survey.view.words[source] == cell;
        let (target, is_computed) = (survey.cell(c), survey.is_written(c) || survey.is_indirect(c));
        self.has_computed_jump |= is_computed;
        let is_test = is_computed || target != next;
        let now_tested = (is_test && !always_jumps).then_some(cell);
        if !is_computed
            && survey.role(c) == Role::Address
            && (!is_test || !survey.is_buffer(target) || self.ends_call(first, target))
        {
            self.go(first, target, now_tested);
        }
        if always_jumps || target == next {
            return;
        }
        // A second test of one cell may be known to jump, and so may one that halts.
        if tested == Some(cell) || survey.halts(c) {
            let is_code = self.survey.shape_at(next) != Shape::Other;
            self.pending.extend(is_code.then_some((next, now_tested)));
        } else {
            self.go(first, next, now_tested);
        }
    }

    fn never_jumps(&self, words: [usize; 3]) -> bool {
        let Survey { rules, context, .. } = self.survey;
        let (source, destination) = self.survey.operands(words);
        let is_port = |word, port: i64, jump| {
            let port = port as u64 & context.settings.word_size.mask();
            jump == Jump::Never && self.survey.cell(word) == port
        };
        let target = context.settings.word_size.signed(self.survey.view.words[words[2]]);
        let multiplexes = matches!(
            rules.special_targets,
            SpecialTargets::Multiplex | SpecialTargets::MultiplexOrShift
        );
        rules.input.iter().any(|port| is_port(source, port.address, port.jump))
            || rules.outputs.iter().any(|port| is_port(destination, port.address, port.jump))
            || multiplexes && target < -1
    }

    /// Control goes from the instruction whose first word is `from` to `address`.
    fn go(&mut self, from: usize, address: u64, tested: Option<u64>) {
        let survey = self.survey;
        if self.survey.shape_at(address) != Shape::Other {
            return self.pending.push((address, tested));
        }
        let is_exit = match survey.view.index(address) {
            // A library knows which of its own branches are always taken.
            Some(word) => survey.is_data(address, word) && !self.in_one_library_call(from, word),
            None => {
                address < survey.view.end()
                    || !matches!(
                        survey.rules.past_image,
                        PastImage::HaltingZeros | PastImage::NoCode
                    )
            }
        };
        let size = survey.context.settings.word_size;
        if is_exit && address < survey.rules.code_end(size, survey.view.end()) {
            let last = self.exits.entry(address).or_insert(from);
            *last = from.max(*last);
        }
    }

    /// The user's places that led to a word, innermost first.
    fn sites(&self, word: usize) -> impl Iterator<Item = Origin> {
        let Survey { context, view, .. } = self.survey;
        let places = context.chains.outwards_from(view.origins[word]);
        places.filter(|place| context.sources.is_users(place.span))
    }

    fn in_one_library_call(&self, word: usize, other: usize) -> bool {
        !self.survey.is_users(word) && self.sites(word).next() == self.sites(other).next()
    }

    fn word_before(&self, address: u64) -> Option<usize> {
        self.survey.view.index(address.checked_sub(1)?)
    }

    /// Whether `address` comes straight after the outermost call that made `word`.
    fn ends_call(&self, word: usize, address: u64) -> bool {
        self.word_before(address).is_some_and(|it| self.sites(it).last() == self.sites(word).last())
    }

    fn ends_library_call(&self, word: usize, address: u64) -> bool {
        self.word_before(address).is_some_and(|last| self.in_one_library_call(word, last))
    }

    fn warning(&self, from: usize, address: u64) -> Problem {
        let view = &self.survey.view;
        let data = view.index(address);
        // It is shown in the innermost macro that holds the data too.
        let around_data: Vec<_> = data.into_iter().flat_map(|word| self.sites(word)).collect();
        let beside_data = |site: &Origin| around_data.iter().find(|it| it.chain == site.chain);
        let site = self.sites(from).find(|site| beside_data(site).is_some());
        let site = site.or_else(|| self.sites(from).last()).unwrap_or(view.origins[from]);
        let imports =
            |path| self.survey.context.sources.files().any(|it| it.built_in_path() == Some(path));
        let halts = [("std.exn", "std.halt()"), ("plus.exn", "plus.halt()")];
        let halt = halts.into_iter().find(|(path, _)| imports(path)).map_or("0, 0, -1", |it| it.1);
        match beside_data(&site) {
            Some(data) => Problem::warning("control can go from here into data")
                .named(Warning::RunsIntoData)
                .help("halt or jump before the data, or move it to after the code")
                .note(data.span, "this would be run as an instruction"),
            None => Problem::warning("control can go from here past the end of the code")
                .named(Warning::RunsOff)
                .help(format!("end the code with a jump, or with a halt such as `{halt}`")),
        }
        .at(site)
    }
}
