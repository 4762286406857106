//! The splits and merges of the threads, as an automaton that reads the bits from the top down.
//!
//! Code that keeps its state in the pc can take a number of steps that is no short polynomial, such
//! as one more for every second one in a row. Tables then run the automaton several bits at a time.

use std::sync::Arc;

use super::variables::{Bit, Digits};

/// An entry of a table has the next state in its low bits, then steps, then a bit for each landmark.
pub(crate) const STATE_MASK: u32 = (1 << 12) - 1;
pub(crate) const STEPS_SHIFT: u32 = 16;
pub(crate) const STEPS_MASK: u32 = (1 << 12) - 1;
pub(super) const LANDMARK_SHIFT: u32 = 28;
/// More would crowd the guest's data out of the host's cache.
const MOST_INDEX_BITS: u32 = 7;
/// The states of all the stages together must not carry into the steps.
const MOST_STAGES: usize = 16;

pub(super) type PointId = usize;

enum Point {
    Run {
        steps: u32,
        next: Option<PointId>,
    },
    /// With no bit, the automaton cannot tell which way it goes.
    Split {
        bit: Option<Bit>,
        next: [PointId; 2],
    },
}

#[derive(Default)]
pub(super) struct Automaton {
    points: Vec<Point>,
    /// Whether some split has no bit.
    pub(super) guesses: bool,
}

/// One lookup. Its index is the previous entry's state, plus its spans from the low end up.
pub(crate) struct Stage {
    pub(crate) spans: Vec<Span>,
    pub(crate) table: Arc<[u32]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(crate) digits: Digits,
    pub(crate) lowest: u8,
    pub(crate) width: u8,
}

fn width(spans: &[Span]) -> u32 {
    spans.iter().map(|span| u32::from(span.width)).sum()
}

impl Automaton {
    /// A point that follows each of `ends`. The first is where the automaton starts.
    pub(super) fn join(&mut self, ends: &[PointId]) -> PointId {
        let joined = self.points.len();
        for &end in ends {
            if let Point::Run { next, .. } = &mut self.points[end] {
                *next = Some(joined);
            }
        }
        self.points.push(Point::Run { steps: 0, next: None });
        joined
    }

    /// The points that follow `end` if `bit` is clear, and if it is set.
    pub(super) fn split(&mut self, end: PointId, bit: Option<Bit>) -> [PointId; 2] {
        let (split, next) = (self.join(&[end]), [(); 2].map(|()| self.join(&[])));
        self.guesses |= bit.is_none();
        self.points[split] = Point::Split { bit, next };
        next
    }

    pub(super) fn count_step(&mut self, point: PointId) {
        if let Point::Run { steps, .. } = &mut self.points[point] {
            *steps += 1;
        }
    }

    /// Tables whose entries add up to the steps before `end`, and to which `landmarks` are passed.
    pub(super) fn tabulate(&self, end: PointId, landmarks: &[PointId]) -> Option<Vec<Stage>> {
        (landmarks.len() as u32 <= u32::BITS - LANDMARK_SHIFT).then_some(())?;
        let all_spans = self.spans(end).filter(|all| (1..=MOST_STAGES).contains(&all.len()))?;
        let (mut states, mut stages) = (vec![0], Vec::new());
        for (number, spans) in all_spans.iter().enumerate() {
            let next_width = all_spans.get(number + 1).map_or(0, |next| width(next));
            let (mut next_states, mut table) = (Vec::new(), Vec::new());
            for (&state, index) in
                states.iter().flat_map(|it| (0..1 << width(spans)).map(move |index| (it, index)))
            {
                let (point, sum) =
                    self.walk(state, end, landmarks, |bit| bit_at(spans, index, bit));
                let known = next_states.iter().position(|&other| other == point);
                next_states.extend(known.is_none().then_some(point));
                let next = (known.unwrap_or(next_states.len() - 1) as u32) << next_width;
                table.push((next <= STATE_MASK).then_some(sum | next)?);
            }
            table.resize(table.len().next_power_of_two(), 0);
            stages.push(Stage { spans: spans.clone(), table: table.into() });
            states = next_states;
        }
        // A walk that goes back to a higher bit has waited there ever since.
        (states == [end]).then_some(stages)
    }

    /// The bits that each stage reads.
    fn spans(&self, end: PointId) -> Option<Vec<Vec<Span>>> {
        let splits = self.points[..end].iter().filter_map(|point| match point {
            Point::Split { bit, .. } => Some(*bit),
            Point::Run { .. } => None,
        });
        let mut bits: Vec<Bit> = splits.collect::<Option<_>>()?;
        bits.sort_by_key(|bit| std::cmp::Reverse(bit.position()));
        let mut stages: Vec<Vec<Span>> = Vec::new();
        for level in bits.chunk_by(|one, other| one.position() == other.position()) {
            let widened = stages.last().map(|spans| widen(spans.clone(), level));
            match widened.filter(|spans| width(spans) <= MOST_INDEX_BITS) {
                Some(spans) => *stages.last_mut()? = spans,
                None => stages.push(widen(Vec::new(), level)),
            }
        }
        Some(stages)
    }

    /// Goes on from `point` until `end`, or a bit that is not `known`, and sums what it passes.
    fn walk(
        &self,
        mut point: PointId,
        end: PointId,
        landmarks: &[PointId],
        known: impl Fn(Bit) -> Option<bool>,
    ) -> (PointId, u32) {
        let mut sum = 0;
        while point != end {
            point = match self.points[point] {
                Point::Run { steps, next: Some(next) } => {
                    let landmark = landmarks.iter().position(|&other| other == point);
                    sum +=
                        (steps << STEPS_SHIFT) + landmark.map_or(0, |at| 1 << LANDMARK_SHIFT << at);
                    next
                }
                Point::Split { bit: Some(bit), next } if let Some(is_set) = known(bit) => {
                    next[usize::from(is_set)]
                }
                _ => break,
            };
        }
        (point, sum)
    }
}

/// `spans`, down to and including `bits`.
fn widen(mut spans: Vec<Span>, bits: &[Bit]) -> Vec<Span> {
    for (digits, position) in bits.iter().map(|bit| (bit.digits(), bit.position())) {
        match spans.iter_mut().find(|span| span.digits == digits) {
            Some(span) => {
                (span.lowest, span.width) = (position, span.lowest + span.width - position)
            }
            None => spans.push(Span { digits, lowest: position, width: 1 }),
        }
    }
    spans
}

fn bit_at(spans: &[Span], mut index: u32, bit: Bit) -> Option<bool> {
    for span in spans {
        let offset = bit.position().wrapping_sub(span.lowest);
        if span.digits == bit.digits() && offset < span.width {
            return Some(index >> offset & 1 == 1);
        }
        index >>= span.width;
    }
    None
}
