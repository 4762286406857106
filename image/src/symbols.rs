//! Names for addresses.

use crate::debug_info::{DataType, DebugInfo};

/// A label and its address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    name: String,
    address: u64,
    pub(crate) kind: SymbolKind,
}

/// What lies at a symbol's address.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymbolKind {
    /// Code, or words.
    Label,
    /// Values that the source gave a type.
    Data(DataType),
    /// One cell, which says nothing of those after it. It is not among the labels.
    Register,
}

impl Symbol {
    /// The label `name` at `address`.
    pub fn new(name: impl Into<String>, address: u64) -> Self {
        Self { name: name.into(), address, kind: SymbolKind::Label }
    }

    /// The same, with `kind` at its address.
    #[doc(hidden)]
    #[must_use]
    pub fn of_kind(self, kind: SymbolKind) -> Self {
        Self { kind, ..self }
    }

    /// The type of its data, if the source gave one.
    #[doc(hidden)]
    pub fn data_type(&self) -> Option<DataType> {
        if let SymbolKind::Data(data_type) = self.kind { Some(data_type) } else { None }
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
pub struct Symbols {
    labels: Vec<Symbol>,
    registers: Vec<Symbol>,
    debug_info: Box<DebugInfo>,
}

impl Symbols {
    /// Every label, in address order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Symbol> {
        self.labels.iter()
    }

    /// The address of the first label called `name`.
    pub fn address_of(&self, name: &str) -> Option<u64> {
        self.labels.iter().find(|symbol| symbol.name == name).map(Symbol::address)
    }

    /// The nearest label at or below `address`; of several at one address, the last defined.
    pub fn at_or_before(&self, address: u64) -> Option<&Symbol> {
        self.labels[..self.labels.partition_point(|symbol| symbol.address <= address)].last()
    }

    /// The registers of the source's language, in address order.
    #[doc(hidden)]
    pub fn registers(&self) -> &[Symbol] {
        &self.registers
    }

    /// The program's calls and constants.
    #[doc(hidden)]
    pub fn debug_info(&self) -> &DebugInfo {
        &self.debug_info
    }

    /// The same labels, with `debug_info`.
    #[doc(hidden)]
    #[must_use]
    pub fn with_debug_info(self, debug_info: DebugInfo) -> Self {
        Self { debug_info: Box::new(debug_info), ..self }
    }
}

impl FromIterator<Symbol> for Symbols {
    fn from_iter<I: IntoIterator<Item = Symbol>>(symbols: I) -> Self {
        let mut symbols = Vec::from_iter(symbols);
        symbols.sort_by_key(Symbol::address);
        let registers = symbols.extract_if(.., |it| it.kind == SymbolKind::Register).collect();
        Self { labels: symbols, registers, ..Self::default() }
    }
}
