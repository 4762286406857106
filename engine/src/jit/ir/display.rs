//! The IR as text, as docs/jit.md shows it.

use std::fmt::{self, Display, Formatter};

use super::{Check, End, Expression, Op, Place, RegionIr, StepFormula, Sum};

fn joined(parts: impl IntoIterator<Item = impl ToString>) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(", ")
}

impl RegionIr {
    fn sum(&self, sum: &Sum) -> String {
        let offset = self.guest.word_size.signed(sum.offset);
        let term = |&(value, factor): &(_, i32)| match factor {
            1 => format!("{value}"),
            -1 => format!("-{value}"),
            _ => format!("{factor}*{value}"),
        };
        let constant = (offset != 0 || sum.terms().is_empty()).then(|| offset.to_string());
        let parts: Vec<_> = sum.terms().iter().map(term).chain(constant).collect();
        parts.join(" + ").replace("+ -", "- ")
    }

    fn place(&self, place: &Place) -> String {
        match place {
            Place::Cell(cell) => format!("[{}]", cell.0),
            Place::Pointer(address) => format!("[{}]", self.sum(address)),
            Place::MayAlias(address) => format!("may_alias [{}]", self.sum(address)),
        }
    }

    fn expression(&self, expression: &Expression) -> String {
        match expression {
            Expression::Sum(sum) => self.sum(sum),
            Expression::Select { tested, taken, not_taken } => {
                format!("select {}", joined([tested, taken, not_taken].map(|sum| self.sum(sum))))
            }
            Expression::Operation { operator, left, right } => {
                format!("{operator:?} {}, {}", self.sum(left), self.sum(right))
            }
            Expression::Lookup { index, .. } => format!("lookup {}", self.sum(index)),
        }
    }

    fn steps(&self, steps: &StepFormula) -> String {
        match steps {
            StepFormula::Fixed(steps) => steps.0.to_string(),
            StepFormula::Times { count, each } => format!("{}*({})", each.0, self.sum(count)),
            StepFormula::Select { tested, arms } => {
                format!(
                    "select {}, {}, {}",
                    self.sum(tested),
                    self.steps(&arms[0]),
                    self.steps(&arms[1])
                )
            }
        }
    }

    fn check(&self, check: &Check) -> String {
        match check {
            Check::Branch { tested, taken: true } => format!("taken({})", self.sum(tested)),
            Check::Branch { tested, taken: false } => format!("not taken({})", self.sum(tested)),
            Check::Equals { value, expected } => format!("{} == {}", self.sum(value), expected.0),
            Check::AtMost { value, most } => format!("{} at most {}", self.sum(value), most.0),
            Check::Outside { value, range } => {
                format!("{} outside {}..{}", self.sum(value), range.start.0, range.end.0)
            }
            Check::Address { address, .. } => format!("plain cell({})", self.sum(address)),
            Check::FuelLeft => "fuel left".into(),
            Check::InputWaiting => "input waiting".into(),
            Check::RoomForOutput => "room for output".into(),
        }
    }

    fn op(&self, op: &Op) -> String {
        match op {
            Op::Load { to, place } => format!("{to} = {}", self.place(place)),
            Op::Store { place, value } => format!("{} = {}", self.place(place), self.sum(value)),
            Op::Journal { entry, value } => {
                let cells = self.journal[*entry].iter().map(|it| format!("[{}]", it.cell.0));
                format!("journal {} for {}", self.sum(value), joined(cells))
            }
            Op::Define { to, value } => format!("{to} = {}", self.expression(value)),
            Op::Guard { check, exit } => format!("guard {} else {exit}", self.check(check)),
            Op::Input { to } => format!("{to} = input"),
            Op::Output { value } => format!("output {}", self.sum(value)),
            Op::Spend(steps) => format!("spend {}", self.steps(steps)),
            Op::Count(_) => "count".into(),
        }
    }

    fn end(&self, end: &End) -> String {
        match end {
            End::Jump { to, arguments, steps } => {
                format!(
                    "spend {}; jump {to}({})",
                    steps.0,
                    joined(arguments.iter().map(|it| self.sum(it)))
                )
            }
            End::Branch { tested, taken, not_taken } => {
                format!("if taken({}) {taken} else {not_taken}", self.sum(tested))
            }
            End::Switch { value, cases, default } => {
                let cases = cases.iter().map(|case| format!("{}: {}", case.word.0, case.block));
                format!("switch {} to {} else {default}", self.sum(value), joined(cases))
            }
            End::Link { pc, steps, exit } => {
                format!("spend {}; link {} else {exit}", steps.0, self.sum(pc))
            }
            End::Exit(exit) => exit.to_string(),
        }
    }
}

impl Display for RegionIr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (id, block) in &self.blocks {
            let entry = self.entries.iter().find(|entry| entry.block == id);
            let known =
                block.known.iter().map(|it| format!("[{}] is {}", it.cell.0, self.sum(&it.value)));
            let notes = joined(
                entry.map(|it| format!("the entry at {}", it.pc.0)).into_iter().chain(known),
            );
            let header = format!("{id}({}):", joined(&block.parameters));
            writeln!(f, "{header}{}{notes}", if notes.is_empty() { "" } else { "  ; " })?;
            let lines = block
                .ops
                .iter()
                .map(|op| self.op(op))
                .chain(block.end.iter().map(|end| self.end(end)));
            lines.into_iter().try_for_each(|line| writeln!(f, "    {line}"))?;
        }
        for (id, exit) in &self.exits {
            let pc = exit.pc.map_or("of the link".into(), |pc| pc.0.to_string());
            let stores =
                exit.stores.iter().map(|it| format!("[{}] = {}", it.cell.0, self.sum(&it.value)));
            let state = [format!("pc {pc}"), format!("{} steps", exit.steps.0)];
            writeln!(f, "{id}: {}", joined(state.into_iter().chain(stores)))?;
        }
        Ok(())
    }
}
