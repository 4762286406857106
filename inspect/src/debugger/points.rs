//! Breakpoints and watchpoints, and the commands that manage them.

use std::collections::{BTreeMap, BTreeSet};

use expanse_engine::Machine;

use super::expression::{Expression, Wanted, number};
use super::places::Place;
use super::screening::Screening;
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
    is_enabled: bool,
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
    Watch { number: u64, variable: Variable, old: i128, new: i128 },
}

impl Points {
    /// Where `machine` has to stop for these points, and at `goals`.
    pub(super) fn stops(&self, goals: &BTreeSet<u64>, machine: &Machine) -> Stops {
        let mut stops = Stops { breakpoints: goals.clone(), ..Stops::default() };
        for point in self.all.values().filter(|point| point.is_enabled) {
            let screening = point.condition.as_ref().and_then(|(it, _)| Screening::of(it, machine));
            match (&point.kind, screening) {
                (Kind::Break { place, .. }, Some(Screening { lists, .. })) => {
                    for &address in place.addresses.keys() {
                        stops.tests.extend(lists.iter().map(|list| (address, list.clone())));
                    }
                }
                (Kind::Break { place, .. }, _) => stops.breakpoints.extend(place.addresses.keys()),
                (Kind::Watch(variable), _) => stops.watchpoints.extend(variable.cells()),
            }
        }
        stops.tests.retain(|(address, _)| !stops.breakpoints.contains(address));
        stops.breakpoints.extend(stops.tests.iter().map(|(address, _)| address));
        stops
    }

    /// For each point, the value that it watches.
    pub(super) fn watched(&self, machine: &Machine) -> Vec<Option<i128>> {
        let cell = |point: &Point| match point.kind {
            Kind::Watch(variable) => variable.read(machine),
            Kind::Break { .. } => None,
        };
        self.all.values().map(cell).collect()
    }

    /// The points that the last step reached, given what was [`Points::watched`] before it.
    pub(super) fn hits(&self, machine: &Machine, before: &[Option<i128>]) -> Vec<Hit> {
        let hits = self.all.iter().zip(before).filter_map(|((&number, point), &old)| {
            let hit = match point.kind {
                _ if !point.is_enabled => return None,
                Kind::Break { ref place, .. } => {
                    Hit::Break { number, depth: *place.addresses.get(&machine.pc())? }
                }
                Kind::Watch(variable) => {
                    let new = variable.read(machine).filter(|&new| Some(new) != old)?;
                    Hit::Watch { number, variable, old: old?, new }
                }
            };
            // A condition that reads outside memory is worth a stop too.
            let condition = point.condition.as_ref().map(|(it, _)| it.holds(machine));
            (!matches!(condition, Some(Ok(false)))).then_some(hit)
        });
        hits.collect()
    }

    /// The points that `argument` names by numbers and ranges such as `2-4`, or with none, all.
    fn chosen(&self, argument: &str) -> Result<BTreeSet<u64>> {
        if argument.is_empty() {
            return Ok(self.all.keys().copied().collect());
        }
        let mut chosen = BTreeSet::new();
        for word in argument.split_whitespace() {
            let (first, last) = match word.split_once('-') {
                Some((first, last)) if !first.is_empty() => (number(first)?, number(last)?),
                _ => self.known(word).map(|only| (only, only))?,
            };
            let within = Vec::from_iter(self.all.keys().filter(|it| (first..=last).contains(it)));
            if within.is_empty() {
                return mistake(format!(
                    "nothing has a number from {first} to {last}; see `info breakpoints`"
                ));
            }
            chosen.extend(within);
        }
        Ok(chosen)
    }

    fn known(&self, text: &str) -> Result<u64> {
        match number(text)? {
            number if self.all.contains_key(&number) => Ok(number),
            unknown => mistake(format!("nothing has the number {unknown}; see `info breakpoints`")),
        }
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
            let place = debugger.place(text)?;
            Ok(Kind::Break { place, once })
        })
    }

    pub(super) fn add_watchpoint(&mut self, argument: &str) -> Result {
        self.add_point(argument, |debugger, text| debugger.variable(text).map(Kind::Watch))
    }

    fn add_point(&mut self, argument: &str, kind: impl Fn(&Self, &str) -> Result<Kind>) -> Result {
        let argument = format!(" {argument} ");
        let (text, condition) = match argument.split_once(" if ") {
            Some((text, test)) => (text, Some(self.parse_condition(test)?)),
            None => (&*argument, None),
        };
        let point = Point { kind: kind(self, text.trim())?, condition, is_enabled: true, hits: 0 };
        self.points.last_number += 1;
        self.say(self.describe(self.points.last_number, &point));
        self.points.all.insert(self.points.last_number, point);
        Ok(())
    }

    fn parse_condition(&self, test: &str) -> Result<(Expression, String)> {
        Ok((Expression::parse(test, Wanted::Value, &self.image)?, printable(test.trim())))
    }

    /// Gives a point a test, or with none takes its test away.
    pub(super) fn set_condition(&mut self, argument: &str) -> Result {
        let (number, test) = argument.split_once(char::is_whitespace).unwrap_or((argument, ""));
        let number = self.points.known(number)?;
        let condition = (!test.is_empty()).then(|| self.parse_condition(test)).transpose()?;
        self.points.all.entry(number).and_modify(|point| point.condition = condition);
        self.say(self.describe(number, &self.points.all[&number]));
        Ok(())
    }

    pub(super) fn enable(&mut self, argument: &str, is_enabled: bool) -> Result {
        for number in self.points.chosen(argument)? {
            self.points.all.entry(number).and_modify(|point| point.is_enabled = is_enabled);
        }
        Ok(())
    }

    pub(super) fn delete(&mut self, argument: &str) -> Result {
        let chosen = self.points.chosen(argument)?;
        self.points.all.retain(|number, _| !chosen.contains(number));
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
                format!("Watchpoint {number} on {}", variable.name(Names(&self.image)))
            }
        };
        let condition = point.condition.as_ref().map(|(_, text)| format!(" if {text}"));
        let state = if point.is_enabled { "" } else { ", disabled" };
        format!("{description}{}{state}", condition.unwrap_or_default())
    }
}
