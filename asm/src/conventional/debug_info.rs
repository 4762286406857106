//! What a build tells the debugger: the macros that are constants, and the types of labels.

use expanse_image::SymbolKind;
use expanse_image::debug_info::{Constant, ConstantValue, DataType};
use rustc_hash::FxHashMap;

use super::{Expression, Input, Integer, Kind, Token};
use crate::diagnostic::Problem;
use crate::layout::Layout;

/// A macro that takes more tokens than this to work out is left out. It may have no end.
const MOST_TOKENS: usize = 256;

impl Input<'_> {
    /// Those of the macros in `bodies`, which take no arguments, that stand for a whole number or
    /// for a name. A token of the kind `call` may call another. The input must be at its end.
    pub(crate) fn constants(
        &mut self,
        bodies: &FxHashMap<String, &[Token]>,
        call: Kind,
    ) -> Vec<Constant> {
        let mut constants = Vec::from_iter(bodies.iter().filter_map(|(name, body)| {
            let tokens = self.replaced(body, bodies, call)?;
            Some(Constant { name: name.clone(), value: self.value_of(tokens)? })
        }));
        constants.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        constants
    }

    fn replaced(
        &self,
        body: &[Token],
        bodies: &FxHashMap<String, &[Token]>,
        call: Kind,
    ) -> Option<Vec<Token>> {
        let (mut open, mut tokens) = (vec![body.iter()], Vec::new());
        for _ in 0..MOST_TOKENS {
            let Some(rest) = open.last_mut() else { return Some(tokens) };
            match rest.next() {
                Some(&token) => match bodies.get(self.text(token).trim_start_matches('.')) {
                    Some(called) if token.kind == call => open.push(called.iter()),
                    _ => tokens.push(token),
                },
                None => _ = open.pop(),
            }
        }
        None
    }

    fn value_of(&mut self, mut tokens: Vec<Token>) -> Option<ConstantValue> {
        if let [name @ Token { kind: Kind::Word, .. }] = tokens[..] {
            return Some(ConstantValue::Alias(self.text(name).into()));
        }
        tokens.reverse();
        self.pending = tokens;
        let expression = Expression::parse(self).ok();
        let is_all = std::mem::take(&mut self.pending).is_empty();
        let has_no_labels = |_| Err(Problem::error("labels have no addresses yet"));
        let value = expression.filter(|_| is_all)?.whole(Integer::signed(8), has_no_labels).ok()?;
        (i64::MIN.into()..=u64::MAX.into()).contains(&value).then_some(ConstantValue::Number(value))
    }
}

/// Gives each label that `types` names its type.
pub(crate) fn give_types(layout: &mut Layout, types: &FxHashMap<&str, DataType>) {
    for symbol in &mut layout.symbols {
        if let Some(&data_type) = types.get(symbol.name()) {
            *symbol = symbol.clone().of_kind(SymbolKind::Data(data_type));
        }
    }
}
