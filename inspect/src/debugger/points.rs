//! Breakpoints and watchpoints, and the commands that manage them.

use std::collections::BTreeMap;

use expanse_engine::Machine;

use super::expression::{Expression, Wanted, number};
use super::places::Place;
use super::timeline::Stops;
use super::variable::Variable;
use super::{Debugger, Result, mistake};
use crate::names::{Names, printable};

#[derive(Default)]
pub(super) struct Points {
    /// By number.
    all: BTreeMap<u64, Point>,
    last_number: u64,
}

struct Point {
    kind: Kind,
    /// With its text.
    condition: Option<(Expression, String)>,
    hits: u64,
}

enum Kind {
    Break { place: Place, once: bool },
    Watch(Variable),
}

/// A point at which the guest stopped.
#[derive(Clone, Copy)]
pub(super) enum Hit {
    Break { number: u64, depth: Option<usize> },
    Watch { number: u64, address: u64, old: i64, new: i64 },
}

impl Points {
    pub(super) fn stops(&self) -> Stops {
        let mut stops = Stops::default();
        for point in self.all.values() {
            match &point.kind {
                Kind::Break { place, .. } => stops.breakpoints.extend(place.addresses.keys()),
                Kind::Watch(variable) => stops.watchpoints.extend(variable.cells()),
            }
        }
        stops
    }

    /// For each point, the value that it watches.
    pub(super) fn watched(&self, machine: &Machine) -> Vec<Option<i64>> {
        let cell = |point: &Point| match point.kind {
            Kind::Watch(variable) => variable.read(machine),
            Kind::Break { .. } => None,
        };
        self.all.values().map(cell).collect()
    }

    /// The points that the last step reached, given what was [`Points::watched`] before it.
    pub(super) fn hits(&self, machine: &Machine, before: &[Option<i64>]) -> Vec<Hit> {
        let hits = self.all.iter().zip(before).filter_map(|((&number, point), &old)| {
            let hit = match point.kind {
                Kind::Break { ref place, .. } => {
                    Hit::Break { number, depth: *place.addresses.get(&machine.pc())? }
                }
                Kind::Watch(variable) => {
                    let new = variable.read(machine).filter(|&new| Some(new) != old)?;
                    Hit::Watch { number, address: variable.address, old: old?, new }
                }
            };
            // A condition that reads outside memory is worth a stop too.
            let condition = point.condition.as_ref().map(|(it, _)| it.value(machine));
            (!matches!(condition, Some(Ok(0)))).then_some(hit)
        });
        hits.collect()
    }

    pub(super) fn count(&mut self, hit: Hit) {
        let (Hit::Break { number, .. } | Hit::Watch { number, .. }) = hit;
        self.all.entry(number).and_modify(|point| point.hits += 1);
        self.all.retain(|_, it| it.hits == 0 || !matches!(it.kind, Kind::Break { once: true, .. }));
    }
}

impl Debugger {
    pub(super) fn add_breakpoint(&mut self, argument: &str, once: bool) -> Result {
        self.add_point(argument, |debugger, text| {
            let place = debugger.place(if text.is_empty() { "$pc" } else { text })?;
            Ok(Kind::Break { place, once })
        })
    }

    pub(super) fn add_watchpoint(&mut self, argument: &str) -> Result {
        self.add_point(argument, |debugger, text| {
            let address = Expression::parse(text, Wanted::Address, &debugger.image)?;
            Ok(Kind::Watch(address.variable(debugger.machine())?))
        })
    }

    fn add_point(&mut self, argument: &str, kind: impl Fn(&Self, &str) -> Result<Kind>) -> Result {
        let argument = format!(" {argument} ");
        let (text, condition) = match argument.split_once(" if ") {
            Some((text, condition)) => {
                let parsed = Expression::parse(condition, Wanted::Value, &self.image)?;
                (text, Some((parsed, printable(condition.trim()))))
            }
            None => (&*argument, None),
        };
        let point = Point { kind: kind(self, text.trim())?, condition, hits: 0 };
        self.points.last_number += 1;
        self.say(self.describe(self.points.last_number, &point));
        self.points.all.insert(self.points.last_number, point);
        Ok(())
    }

    pub(super) fn delete(&mut self, argument: &str) -> Result {
        let numbers: Vec<u64> = argument.split_whitespace().map(number).collect::<Result<_>>()?;
        if let Some(unknown) = numbers.iter().find(|it| !self.points.all.contains_key(it)) {
            return mistake(format!("nothing has the number {unknown}; see `info breakpoints`"));
        }
        self.points.all.retain(|number, _| !numbers.is_empty() && !numbers.contains(number));
        Ok(())
    }

    pub(super) fn list_points(&mut self) {
        let line = |(&number, point): (&u64, &Point)| match point.hits {
            0 => self.describe(number, point),
            1 => format!("{}, hit once", self.describe(number, point)),
            hits => format!("{}, hit {hits} times", self.describe(number, point)),
        };
        let lines: Vec<String> = self.points.all.iter().map(line).collect();
        self.say(if lines.is_empty() {
            "No breakpoints or watchpoints".into()
        } else {
            lines.join("\n")
        });
    }

    fn describe(&self, number: u64, point: &Point) -> String {
        let description = match &point.kind {
            Kind::Break { place, once } => {
                let kind = if *once { "Temporary breakpoint" } else { "Breakpoint" };
                format!("{kind} {number} at {}", place.description)
            }
            Kind::Watch(variable) => {
                format!("Watchpoint {number} on {}", Names(&self.image).cell(variable.address))
            }
        };
        match &point.condition {
            Some((_, text)) => format!("{description} if {text}"),
            None => description,
        }
    }
}
