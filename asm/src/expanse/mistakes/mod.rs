//! Warnings for the usual mistakes of a program that builds.
//!
//! A pass gathers `Evidence`. From that, `survey` tells code from data, `flow` follows control
//! through the code, and `argument` judges what was passed to marked parameters.

mod argument;
mod flow;
mod survey;

use rustc_hash::FxHashSet;

pub(super) use argument::Argument;

use super::program::{Pc, Program};
use super::value::Int;
use crate::context::Context;
use crate::layout::Layout;
use survey::{Role, Survey};

/// A loop may pass any number of pointers at one place.
const MOST_ARGUMENTS: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Evidence {
    /// One for each word, up to the last that an expression made.
    roles: Vec<Role>,
    arguments: Vec<Argument>,
    seen: FxHashSet<(u32, Pc, Option<i128>)>,
}

impl Evidence {
    /// Notes the values of the words from the index `first` on.
    pub(super) fn note_words(&mut self, first: usize, values: &[Int]) {
        self.roles.resize(first, Role::Number);
        self.roles.extend(values.iter().map(|&value| Role::of(value)));
    }

    /// Whether the argument at `place`, in a macro that was called from `site`, has yet to be noted
    /// as this `address`, or as a number.
    pub(super) fn is_new(&mut self, place: u32, site: Pc, address: Option<i128>) -> bool {
        self.seen.len() < MOST_ARGUMENTS && self.seen.insert((place, site, address))
    }

    pub(super) fn note(&mut self, argument: Argument) {
        self.arguments.push(argument);
    }
}

pub(super) fn warn(context: &mut Context, program: &Program, layout: &Layout, evidence: Evidence) {
    let survey = Survey::of(context, layout, evidence.roles);
    let mut warnings = survey.as_ref().map_or_else(Vec::new, flow::warnings);
    warnings.extend(argument::warnings(context, program, survey.as_ref(), &evidence.arguments));
    warnings.into_iter().for_each(|warning| context.report(warning));
}
