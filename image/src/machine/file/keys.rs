//! The keys that take one of a few values, for reading and writing alike.

use crate::Endian;
use crate::machine::{
    Addressing, Arithmetic, AtEnd, BothPorts, Condition, DeviceKind, Encoding, Halting,
    InputEffect, Jump, OutputFormat, PastImage, SpecialTargets,
};

pub(super) struct Choice<T: 'static> {
    pub(super) key: &'static str,
    /// Each as it is written in TOML.
    pub(super) values: &'static [(&'static str, T)],
}

impl<T: Copy + PartialEq> Choice<T> {
    pub(super) fn name_of(&self, value: T) -> Option<&'static str> {
        self.values.iter().find(|it| it.1 == value).map(|it| it.0)
    }

    /// Quotes, spaces and capitals make no difference.
    pub(super) fn named(&self, name: &str) -> Option<T> {
        let plain = |name: &str| name.replace(['"', ' '], "").to_ascii_lowercase();
        self.values.iter().find(|it| plain(it.0) == plain(name)).map(|it| it.1)
    }

    pub(super) fn listed(&self) -> String {
        self.values.iter().map(|it| it.0).collect::<Vec<_>>().join(", ")
    }
}

const fn flag(key: &'static str) -> Choice<bool> {
    Choice { key, values: &[("false", false), ("true", true)] }
}

pub(super) const ENDIAN: Choice<Endian> =
    Choice { key: "endian", values: &[(r#""little""#, Endian::Little), (r#""big""#, Endian::Big)] };

pub(super) const ADDRESSES: Choice<Addressing> = Choice {
    key: "addresses",
    values: &[
        (r#""cells""#, Addressing::Cells),
        (r#""wrapping-cells""#, Addressing::WrappingCells),
        (r#""bytes""#, Addressing::Bytes),
        (r#""indirect-bytes""#, Addressing::IndirectBytes),
    ],
};

/// Whether it is the first operand.
pub(super) const DESTINATION: Choice<bool> =
    Choice { key: "destination", values: &[(r#""B""#, false), (r#""A""#, true)] };

pub(super) const ARITHMETIC: Choice<Arithmetic> = Choice {
    key: "arithmetic",
    values: &[(r#""subtract""#, Arithmetic::Subtract), (r#""add""#, Arithmetic::Add)],
};

pub(super) const JUMP_IF: Choice<Condition> = Choice {
    key: "jump-if",
    values: &[
        (r#""<= 0""#, Condition::AtMostZero),
        (r#""< 0""#, Condition::Negative),
        (r#""== 0""#, Condition::Zero),
        (r#""!= 0""#, Condition::NotZero),
        (r#"">= 0""#, Condition::AtLeastZero),
        (r#""> 0""#, Condition::Positive),
    ],
};

pub(super) const SPECIAL_TARGETS: Choice<SpecialTargets> = Choice {
    key: "special-targets",
    values: &[
        (r#""none""#, SpecialTargets::None),
        (r#""breakpoint""#, SpecialTargets::Breakpoint),
        (r#""multiplex""#, SpecialTargets::Multiplex),
        (r#""multiplex-or-shift""#, SpecialTargets::MultiplexOrShift),
    ],
};

pub(super) const PAST_IMAGE: Choice<PastImage> = Choice {
    key: "past-image",
    values: &[
        (r#""zeros""#, PastImage::Zeros),
        (r#""halting-zeros""#, PastImage::HaltingZeros),
        (r#""no-code""#, PastImage::NoCode),
        (r#""nothing""#, PastImage::Nothing),
    ],
};

pub(super) const ENCODING: Choice<Encoding> = Choice {
    key: "encoding",
    values: &[
        (r#""bytes""#, Encoding::Bytes),
        (r#""numbers""#, Encoding::Numbers),
        (r#""unicode""#, Encoding::Unicode),
    ],
};

pub(super) const END_OF_INPUT: Choice<AtEnd> = Choice {
    key: "end-of-input",
    values: &[
        ("-1", AtEnd::MinusOne),
        ("0", AtEnd::Zero),
        (r#""unchanged""#, AtEnd::Unchanged),
        (r#""halt""#, AtEnd::Halt),
    ],
};

pub(super) const PORT_NAMES: Choice<bool> = flag("port-names");

pub(super) const EFFECT: Choice<InputEffect> = Choice {
    key: "effect",
    values: &[
        (r#""store""#, InputEffect::Store),
        (r#""add""#, InputEffect::Add),
        (r#""low-byte""#, InputEffect::LowByte),
    ],
};

pub(super) const INTO_ITSELF: Choice<BothPorts> = Choice {
    key: "into-itself",
    values: &[
        (r#""drop""#, BothPorts::Drop),
        (r#""echo""#, BothPorts::Echo),
        (r#""halt""#, BothPorts::Halt),
    ],
};

pub(super) const JUMP: Choice<Jump> = Choice {
    key: "jump",
    values: &[
        (r#""never""#, Jump::Never),
        (r#""always""#, Jump::Always),
        (r#""on-result""#, Jump::OnResult),
    ],
};

pub(super) const FORMAT: Choice<OutputFormat> = Choice {
    key: "format",
    values: &[
        (r#""byte""#, OutputFormat::Byte),
        (r#""latin-1""#, OutputFormat::Latin1),
        (r#""number""#, OutputFormat::Number),
    ],
};

pub(super) const DEVICE: Choice<DeviceKind> = Choice {
    key: "kind",
    values: &[
        (r#""input""#, DeviceKind::Input),
        (r#""output""#, DeviceKind::Output),
        (r#""read-only""#, DeviceKind::ReadOnly),
        (r#""input-mailbox""#, DeviceKind::InputMailbox),
        (r#""output-mailbox""#, DeviceKind::OutputMailbox),
        (r#""ready""#, DeviceKind::Ready),
        (r#""power""#, DeviceKind::Power),
    ],
};

/// It also takes an address.
pub(super) const HALTING_PC: Choice<Halting> = Choice {
    key: "pc",
    values: &[
        (r#""negative-past-image""#, Halting::NegativePastImage),
        (r#""negative""#, Halting::Negative),
        ("-1", Halting::MinusOne),
    ],
};

pub(super) const NEGATIVE_OPERAND: Choice<bool> = flag("negative-operand");
pub(super) const JUMP_TO_ITSELF: Choice<bool> = flag("jump-to-itself");
pub(super) const ZERO_TARGET: Choice<bool> = flag("zero-target");

pub(super) const WORD_SIZE: &str = "word-size";
pub(super) const MEMORY: &str = "memory";
pub(super) const ADDRESS: &str = "address";
pub(super) const INPUT: &str = "input";
pub(super) const OUTPUTS: &str = "output";
pub(super) const DEVICES: &str = "device";
pub(super) const HALT: &str = "halt";
