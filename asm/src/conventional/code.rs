//! The Expanse that a front end writes, and the image that it becomes.
//!
//! From address 0 come the runtime's tables and cells, the code of each instruction, whatever the
//! front end adds, the routines that were called for, the constants, and then the guest's memory,
//! whose first cell is the label `M`.

use std::fmt;

use expanse_image::debug_info::Constant;
use expanse_image::machine::SUBLEQ;
use expanse_image::{Symbol, SymbolKind};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::memory::{Data, place_data};
use crate::chain::{Name, Origin};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::expanse::{Lowering, f64_library};
use crate::layout::Layout;
use crate::library::{Files, Library};

const RUNTIME: Library =
    Library { name: "the runtime", machines: &[&SUBLEQ], files: RUNTIME_FILES };

const RUNTIME_FILES: Files = &[
    ("core.exn", include_str!("runtime/core.exn")),
    ("bits.exn", include_str!("runtime/bits.exn")),
    ("arithmetic.exn", include_str!("runtime/arithmetic.exn")),
    ("memory.exn", include_str!("runtime/memory.exn")),
    ("console.exn", include_str!("runtime/console.exn")),
    ("bytes.exn", include_str!("runtime/bytes.exn")),
    ("lanes.exn", include_str!("runtime/lanes.exn")),
    ("registers.exn", include_str!("runtime/registers.exn")),
    (
        "f64.exn",
        f64_library!(concat!(
            include_str!("runtime/complex.exn"),
            include_str!("runtime/pairs.exn"),
            include_str!("runtime/complex_power.exn")
        )),
    ),
    ("floats.exn", include_str!("runtime/floats.exn")),
    ("random.exn", include_str!("runtime/random.exn")),
];

/// The files that every program imports. Each other one would add its cells and its text to an image.
const COMMON_MODULES: [&str; 5] = ["core", "bits", "arithmetic", "memory", "console"];

/// What each byte of code costs against `--max-work`, for the memory that assembling it takes.
const WORK_PER_BYTE: u64 = 8;

const CODE_PREFIX: &str = "i";
const REGISTER_PREFIX: &str = "register_";
const ROUTINE_PREFIX: &str = "runtime_";

/// What a name in the source marks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Label {
    /// The instruction with this number. Its code is at the Expanse label that this displays as.
    Code(usize),
    /// An address in the guest's memory.
    Data(u32),
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Code(number) => write!(f, "{CODE_PREFIX}{number}"),
            Self::Data(address) => write!(f, "M + {address}"),
        }
    }
}

/// Add to it with `writeln!`.
pub(crate) struct Code {
    text: Lowering,
    /// The length of the text before the instruction in hand.
    start: usize,
    /// Each routine's body, and its label.
    routines: IndexMap<String, String, FxBuildHasher>,
    /// In order of falling address.
    constants: Vec<(Vec<u8>, Origin)>,
    constant_bytes: i64,
}

impl Code {
    /// A program that starts at the Expanse label `entry`, and uses these further `modules`.
    pub(crate) fn new(entry: impl fmt::Display, modules: &[&str]) -> Self {
        let mut text = Lowering::default();
        for module in COMMON_MODULES.iter().chain(modules) {
            writeln!(text, "import \"{module}\" as {module}");
        }
        for cell in ["X", "Y", "A", "B"] {
            writeln!(text, "pub const {cell} = core.{cell}");
        }
        writeln!(text, "core.start({entry})");
        Self {
            text,
            start: 0,
            routines: IndexMap::default(),
            constants: Vec::new(),
            constant_bytes: 0,
        }
    }

    pub(crate) fn write_fmt(&mut self, text: fmt::Arguments) {
        self.text.write_fmt(text);
    }

    /// Starts the code of instruction `number`, whose words and faults are put down to `origin`.
    pub(crate) fn begin(&mut self, number: usize, origin: Option<Origin>) {
        self.start = self.text.len();
        self.text.attribute_to(origin);
        writeln!(self, "{}:", Label::Code(number));
    }

    /// The work that the instruction in hand makes.
    pub(crate) fn work(&self) -> u64 {
        (self.text.len() - self.start) as u64 * WORK_PER_BYTE
    }

    /// The label of the one routine with this `body`, which may jump to `failed`.
    pub(crate) fn routine(&mut self, body: String) -> String {
        let number = self.routines.len();
        let label = self.routines.entry(body).or_insert_with_key(|body| {
            let name = body.split(['.', '(']).nth(1).unwrap_or_default();
            format!("{ROUTINE_PREFIX}{name}_{number}")
        });
        label.clone()
    }

    pub(crate) fn call(&mut self, body: String) {
        let routine = self.routine(body);
        writeln!(self, "core.call({routine})");
    }

    /// Calls a routine, and stops the run for `reason` if it jumps to `failed`.
    pub(crate) fn call_or_fault(&mut self, body: String, reason: &str) {
        self.call(body);
        writeln!(self, "fault(\"{reason}\")");
    }

    /// Tells the debugger that the code so far of the instruction `number` is a call.
    pub(crate) fn note_call(&mut self, number: usize, resume: Label, target: Option<Label>) {
        let target = target.map_or("-1".into(), |target| target.to_string());
        writeln!(self, "note_call([{}, {resume}, {target}])", Label::Code(number));
    }

    /// Tells the debugger that the jump just written may return from a call.
    pub(crate) fn note_return(&mut self) {
        writeln!(self, "note_return([])");
    }

    /// Tells the tools of registers, each by its name and the Expanse for its cell.
    pub(crate) fn name_registers(&mut self, registers: impl Iterator<Item = (String, String)>) {
        writeln!(self, "before_registers:");
        for (name, cell) in registers {
            writeln!(self, "@ {cell}:\n{REGISTER_PREFIX}{name}:");
        }
        writeln!(self, "@ before_registers:");
    }

    /// Places `bytes` below the guest's memory, out of its reach, and gives their address.
    pub(crate) fn constant(&mut self, bytes: Vec<u8>, origin: Origin) -> i64 {
        self.constant_bytes += bytes.len() as i64;
        self.constants.push((bytes, origin));
        -self.constant_bytes
    }

    /// Assembles the code, and adds the guest's `data`, `labels` and `constants`.
    pub(crate) fn finish(
        mut self,
        context: &mut Context,
        data: &[Data],
        labels: &[(Name, Label)],
        constants: Vec<Constant>,
    ) -> Result<Layout, Problem> {
        if context.problems.has_errors() {
            return Ok(Layout::new(context.settings));
        }
        self.write_tail();
        let mut layout = self.text.assemble(context, &RUNTIME)?;
        if context.problems.has_errors() {
            return Ok(layout);
        }
        let memory = layout.address();
        let generated = std::mem::take(&mut layout.symbols);
        let mut code_addresses = Vec::new();
        for symbol in &generated {
            if let Some(Ok(number)) =
                symbol.name().strip_prefix(CODE_PREFIX).map(str::parse::<usize>)
            {
                code_addresses.resize(code_addresses.len().max(number + 1), 0);
                code_addresses[number] = symbol.address();
            }
        }
        let own = labels.iter().map(|&(name, label)| {
            let address = match label {
                Label::Code(number) => code_addresses[number],
                Label::Data(address) => memory + u64::from(address),
            };
            Symbol::new(context.chains.name(name), address)
        });
        let routines = generated.iter().filter(|symbol| symbol.name().starts_with(ROUTINE_PREFIX));
        let registers = generated.iter().filter_map(|symbol| {
            let name = symbol.name().strip_prefix(REGISTER_PREFIX)?;
            Some(Symbol::new(name, symbol.address()).of_kind(SymbolKind::Register))
        });
        layout.symbols = routines.cloned().chain(own).chain(registers).collect();
        layout.debug_info.constants = constants;
        place_data(&mut layout, memory, data)?;
        Ok(layout)
    }

    fn write_tail(&mut self) {
        let text = &mut self.text;
        text.attribute_to(None);
        for (body, label) in &self.routines {
            writeln!(text, "0\n{label}:");
            if body.contains("failed") {
                // The block gives each routine a `failed` of its own.
                writeln!(text, "if (1) {{\n{body}\ncore.succeed({label})\nfailed:\n}}");
            } else {
                writeln!(text, "{body}");
            }
            writeln!(text, "core.leave({label})");
        }
        for (bytes, origin) in self.constants.iter().rev() {
            text.attribute_to(Some(*origin));
            writeln!(text, "{bytes:?}");
        }
        writeln!(text, "M:");
    }
}
