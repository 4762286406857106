//! A parsed program: flat code for a stack machine.
//!
//! Flat code has no tree to recurse over, so neither a long expression nor a deep recursion in the
//! source touches the host's stack.

use super::builtin::PseudoMacro;
use super::define::Define;
use super::names::Word;
use super::value::{Binary, Unary, Value};
use crate::chain::{LinkId, Name, Origin};
use crate::source::Span;

/// An index into the code.
pub(super) type Pc = u32;

#[derive(Default)]
pub(super) struct Program {
    pub(super) code: Vec<Op>,
    /// One for each op.
    pub(super) spans: Vec<Span>,
    /// Strings and built-in constants.
    pub(super) constants: Vec<Value>,
    pub(super) defines: Vec<Define>,
    pub(super) macros: Vec<Macro>,
    /// The top level of each file, the main one first.
    pub(super) modules: Vec<Body>,
    /// The spans of every call's arguments.
    pub(super) arguments: Vec<Span>,
    /// How many top-level constants and variables there are, in all files.
    pub(super) globals: u32,
    /// Those that the main file can name, each with its index.
    pub(super) named_globals: Vec<(String, u32)>,
    /// How many labels there are outside every macro and loop, in all files.
    pub(super) global_labels: u32,
    /// In generated text: from each offset on, what everything is put down to.
    pub(super) attributions: Vec<(u32, Option<Origin>)>,
}

impl Program {
    /// What to put `span` down to, in a file that was reached through `chain`.
    pub(super) fn origin(&self, span: Span, chain: Option<LinkId>) -> Origin {
        self.attribution_near(span, &mut 0).unwrap_or(Origin { span, chain })
    }

    /// The attribution of `span`. It takes no search if that is the one at `cursor` or the next.
    pub(super) fn attribution_near(&self, span: Span, cursor: &mut usize) -> Option<Origin> {
        let has_started = |(start, _): &(u32, _)| *start <= span.start();
        let passed = |index: usize| self.attributions.get(index).is_some_and(has_started);
        if !passed(*cursor) || passed(*cursor + 2) {
            *cursor = self.attributions.partition_point(has_started).checked_sub(1)?;
        } else if passed(*cursor + 1) {
            *cursor += 1;
        }
        self.attributions[*cursor].1
    }
}

/// The code of a macro, or of a file's top level.
#[derive(Clone, Copy, Default)]
pub(super) struct Body {
    pub(super) start: Pc,
    /// Parameters first, then the constants and variables of every block.
    pub(super) locals: u32,
    /// Those outside its loops.
    pub(super) labels: u32,
}

pub(super) struct Macro {
    pub(super) name: Name,
    pub(super) span: Span,
    pub(super) parameters: Vec<Parameter>,
    pub(super) body: Body,
}

pub(super) struct Parameter {
    pub(super) span: Span,
    pub(super) is_array: bool,
    pub(super) wants: Option<Wanted>,
    /// The macro that `else` names, for a caller who has some other kind of argument.
    pub(super) instead: Option<Word>,
}

/// What a marked parameter should be given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    /// `&name`: the address of a cell.
    Cell,
    /// `*name`: the address of a cell that holds an address.
    Pointer,
}

#[derive(Clone, Copy)]
pub(super) enum Variable {
    Global(u32),
    Local(u32),
}

/// Each expansion of a macro and each turn of a loop is an instance, with labels of its own.
#[derive(Clone, Copy)]
pub(super) enum Label {
    Global(u32),
    /// In the instance `up` levels out from the current one.
    Local {
        up: u32,
        index: u32,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Arguments {
    /// An index into `Program::arguments`.
    pub(super) first: u32,
    pub(super) count: u16,
    /// Whether the call is a whole word, and so need not return a value.
    pub(super) is_statement: bool,
    /// Whether the user wrote the call. A library may pass what it likes.
    pub(super) is_users: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Op {
    /// A name or an import that has yet to be bound.
    Unbound,
    UnboundCall(Arguments),

    Number(u64),
    Constant(u32),
    /// `$`
    Here,
    /// `\`
    Next,
    /// `$$`
    SectionStart,
    Load(Variable),
    Store(Variable),
    /// Like `Store`, for a variable that must already have a value.
    Assign(Variable),
    Address(Label),
    /// Sets a label to the current address.
    Mark(Label),
    /// Sets a label to one past the current address.
    MarkNext(Label),
    /// Makes the name at this op's span a symbol for the current address.
    Symbol,
    Drop,

    Unary(Unary),
    Binary(Binary),
    /// Joins this many values into one array.
    Array(u32),
    /// `first..last`
    Range,
    /// `first..<end`
    RangeUpTo,

    Emit,
    Section,

    Jump(Pc),
    /// Goes to `otherwise` on zero, and to the `end` of the chain on a value not known yet.
    If {
        otherwise: Pc,
        end: Pc,
        may_return: bool,
    },
    /// Starts a loop over an array. A `Turn` follows.
    Loop,
    /// Pushes the loop's next element, or ends it and goes to `end`.
    Turn {
        end: Pc,
        labels: u32,
    },
    /// Makes the loop's next `Turn` end it.
    Break,

    /// Makes the macro callable, and goes past its body.
    Define {
        callee: u32,
        end: Pc,
    },
    Call {
        callee: u32,
        arguments: Arguments,
    },
    PseudoCall(PseudoMacro),
    /// Checks the length of the current macro's parameter with this index.
    CheckLength(u32),
    Return {
        with_value: bool,
    },
    Import(u32),
    EndModule,
}
