//! Operands that turn an instruction into input or output.

/// When an instruction goes on at its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Jump {
    /// Never.
    Never,
    /// Always.
    Always,
    /// When its result meets the machine's [`Condition`](super::Condition).
    OnResult,
}

/// A source operand that stands for the next input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputPort {
    /// The cell that the operand names, as a signed word.
    pub address: i64,
    /// Whether it gives key events, or 0 if none is waiting, rather than the input stream.
    pub reads_keys: bool,
    /// What the input does to the destination.
    pub effect: InputEffect,
    /// What happens if the destination is this port too.
    pub both: BothPorts,
    /// When the instruction jumps.
    pub jump: Jump,
}

/// What input does to its destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputEffect {
    /// It replaces the word.
    Store,
    /// It is added to the word.
    Add,
    /// A byte replaces the low byte of the word. Wider input replaces all of it.
    LowByte,
}

/// What an instruction does whose source and destination are both the input port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BothPorts {
    /// It drops an input.
    Drop,
    /// It copies an input to the output.
    Echo,
    /// It halts, and is no step.
    Halt,
}

/// What a read gives at the end of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AtEnd {
    /// -1.
    MinusOne,
    /// 0.
    Zero,
    /// Whatever the cell held.
    Unchanged,
    /// Nothing: the machine halts, and the read is no step.
    Halt,
}

/// A destination operand that writes the source cell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputPort {
    /// The cell that the operand names, as a signed word.
    pub address: i64,
    /// How the cell is written.
    pub format: OutputFormat,
    /// When the instruction jumps. Its result is that of a destination that held zero.
    pub jump: Jump,
}

/// How a word becomes bytes of output. Any [`Encoding`] but bytes takes the place of the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// Its low byte.
    Byte,
    /// Its low byte as a Latin-1 character, in UTF-8.
    Latin1,
    /// A signed decimal number and a line end.
    Number,
}

/// How a guest's input and output stand for words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// A byte for each.
    Bytes,
    /// Decimal numbers: split by white space on the way in, and signed, one a line, on the way out.
    Numbers,
    /// Code points, in UTF-8. Whatever is not valid becomes U+FFFD.
    Unicode,
}

impl Encoding {
    /// Every encoding.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Bytes, Self::Numbers, Self::Unicode].into_iter()
    }

    /// The name that `--io` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Numbers => "numbers",
            Self::Unicode => "unicode",
        }
    }
}
