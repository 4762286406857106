//! The constants and variables that the main file can name, for the debugger to know them by.

use super::names::{Definition, Meaning, Names, TOP_LEVEL};
use super::program::Variable;
use crate::chain::Chains;

/// Each import of a file brings all its names again.
const MOST_DEFINITIONS: usize = 1 << 16;

/// Each name, with its index among the globals. `modules` has the main file first.
pub(super) fn named(modules: &[Names], chains: &Chains) -> Vec<(String, u32)> {
    let Some(main) = modules.first() else { return Vec::new() };
    let own = || main.definitions.iter().filter(|it| it.scope == TOP_LEVEL);
    let imports = own().filter_map(|import| {
        let Meaning::Import(index) = import.meaning else { return None };
        Some((import.word.name, &modules[main.imports[index as usize].module? as usize]))
    });
    let imported = imports
        .flat_map(|(import, module)| module.definitions.iter().map(move |it| (import, it)))
        .take(MOST_DEFINITIONS)
        .filter(|(_, it)| it.is_public)
        .filter_map(|(import, it)| {
            let index = global(it)?;
            Some((format!("{}.{}", chains.name(import), chains.name(it.word.name)), index))
        });
    let own =
        own().filter_map(|it| global(it).map(|index| (chains.name(it.word.name).into(), index)));
    own.chain(imported).collect()
}

fn global(definition: &Definition) -> Option<u32> {
    match definition.meaning {
        Meaning::Constant(Variable::Global(index)) | Meaning::Variable(Variable::Global(index)) => {
            Some(index)
        }
        _ => None,
    }
}
