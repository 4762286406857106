//! Names for addresses.

/// A label and its address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    name: String,
    address: u64,
}

impl Symbol {
    /// The label `name` at `address`.
    pub fn new(name: impl Into<String>, address: u64) -> Self {
        Self { name: name.into(), address }
    }

    /// The name, as the source spells it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The address that the label marks.
    pub fn address(&self) -> u64 {
        self.address
    }
}

/// An image's labels, in address order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbols(Vec<Symbol>);

impl Symbols {
    /// Every label, in address order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Symbol> {
        self.0.iter()
    }

    /// The address of the first label called `name`.
    pub fn address_of(&self, name: &str) -> Option<u64> {
        self.0.iter().find(|symbol| symbol.name == name).map(Symbol::address)
    }

    /// The nearest label at or below `address`; of several at one address, the last defined.
    pub fn at_or_before(&self, address: u64) -> Option<&Symbol> {
        self.0[..self.0.partition_point(|symbol| symbol.address <= address)].last()
    }
}

impl FromIterator<Symbol> for Symbols {
    fn from_iter<I: IntoIterator<Item = Symbol>>(symbols: I) -> Self {
        let mut symbols = Vec::from_iter(symbols);
        symbols.sort_by_key(Symbol::address);
        Self(symbols)
    }
}
