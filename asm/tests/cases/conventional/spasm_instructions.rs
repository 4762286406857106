//! Runs every Spasm instruction on registers that are alike and apart, on r0, and on constants.

use std::fmt::Write;

use super::{Random, build, run_on};

const CASES: usize = 300;

/// A program in the making, with the registers and the output that it should have.
struct Script {
    random: Random,
    registers: [i32; 16],
    source: String,
    /// Each line of output, after the code that led to it.
    wanted: Vec<(String, i32)>,
    checked: usize,
}

impl Script {
    fn new() -> Self {
        let source = "TEXT memory, 64, 0\n".into();
        Self { random: Random::new(), registers: [0; 16], source, wanted: Vec::new(), checked: 0 }
    }

    /// Most often one of the first few, so that operands meet.
    fn register(&mut self) -> usize {
        let limit = [3, 16][self.random.below(2)];
        self.random.below(limit)
    }

    fn set(&mut self, register: usize, value: i32) {
        self.registers[register] = if register == 0 { 0 } else { value };
    }

    /// Registers that have just been loaded or constants, and their values.
    fn operands<const N: usize>(&mut self) -> [(String, i32); N] {
        let drawn = [(); N].map(|()| {
            let (register, value) = (self.register(), self.random.value(4) as i32);
            writeln!(self.source, "LDI r{register}, {:#x}", value as u32).unwrap();
            self.set(register, value);
            (register, value)
        });
        drawn.map(|(register, value)| match self.random.below(4) {
            0 => (value.to_string(), value),
            _ => (format!("r{register}"), self.registers[register]),
        })
    }

    fn add(&mut self, line: &str) {
        writeln!(self.source, "{line}").unwrap();
    }

    fn expect_output(&mut self, line: &str, value: i32) {
        writeln!(self.source, "{line} OUT 10").unwrap();
        self.wanted.push((self.source[self.checked..].into(), value));
        self.checked = self.source.len();
    }

    /// Adds `line`, which should put `value` in `register`.
    fn expect(&mut self, line: &str, register: usize, value: i32) {
        self.set(register, value);
        self.expect_output(&format!("{line} OUTD r{register}"), self.registers[register]);
    }

    /// Checks every condition against how `result` compares with zero.
    fn expect_flags(&mut self, result: i64) {
        let holds = [result == 0, result != 0, result < 0, result <= 0, result > 0, result >= 0];
        for (name, holds) in ["EQ", "NE", "LT", "LE", "GT", "GE"].into_iter().zip(holds) {
            let end = format!("after{}", self.wanted.len());
            let line = format!("BRIA {name}, 3 OUTD 0 JMP {end} OUTD 1 {end}:");
            self.expect_output(&line, holds.into());
        }
    }

    fn check(mut self) {
        for register in 0..16 {
            self.expect("NOP", register, self.registers[register]);
        }
        let (output, _) = run_on(&build("every.spasm", &self.source), &[]);
        let output = String::from_utf8(output).unwrap();
        assert_eq!(output.lines().count(), self.wanted.len());
        for (found, (code, value)) in output.lines().zip(&self.wanted) {
            assert_eq!(found, value.to_string(), "after\n{code}");
        }
    }
}

#[test]
fn sums_and_comparisons_set_the_flags() {
    let mut script = Script::new();
    script.expect_flags(0);
    script.expect("ADD r1, 0x80000000, 0x80000000", 1, 0);
    script.expect_flags(0);
    for _ in 0..CASES {
        let ([(a, x), (b, y)], to) = (script.operands(), script.register());
        script.add(&format!("CMP {a}, {b}"));
        script.expect_flags(x.cmp(&y) as i64);
        script.add(&format!("CMPU {a}, {b}"));
        script.expect_flags((x as u32).cmp(&(y as u32)) as i64);
        let (line, exact) = match script.random.below(3) {
            0 => (format!("ADD r{to}, {a}, {b}"), i64::from(x) + i64::from(y)),
            1 => (format!("SUB r{to}, {a}, {b}"), i64::from(x) - i64::from(y)),
            _ => (format!("ADI r{to}, {y}"), i64::from(script.registers[to]) + i64::from(y)),
        };
        script.expect(&line, to, exact as i32);
        script.expect_flags(if exact as i32 == 0 { 0 } else { exact });
    }
    script.check();
}

#[test]
fn other_operations_leave_the_flags_alone() {
    type Model = fn(i32, i32) -> Option<i32>;
    let models: [(&str, Model); 14] = [
        ("MUL d, a, b", |a, b| Some(a.wrapping_mul(b))),
        ("DIV d, a, b", |a, b| (b != 0).then(|| a.wrapping_div(b))),
        ("REM d, a, b", |a, b| (b != 0).then(|| a.wrapping_rem(b))),
        ("DIVU d, a, b", |a, b| Some((a as u32).checked_div(b as u32)? as i32)),
        ("REMU d, a, b", |a, b| Some((a as u32).checked_rem(b as u32)? as i32)),
        ("AND d, a, b", |a, b| Some(a & b)),
        ("OR d, a, b", |a, b| Some(a | b)),
        ("XOR d, a, b", |a, b| Some(a ^ b)),
        ("SHL d, a, b", |a, b| Some(a.unbounded_shl(b as u32))),
        ("SHR d, a, b", |a, b| Some((a as u32).unbounded_shr(b as u32) as i32)),
        ("SAR d, a, b", |a, b| Some(a.unbounded_shr(b as u32))),
        ("NOT d, a", |a, _| Some(!a)),
        ("NEG d, a", |a, _| Some(a.wrapping_neg())),
        ("MOV a, d", |a, _| Some(a)),
    ];
    let mut script = Script::new();
    script.add("CMP 1, 2");
    for (pattern, model) in models {
        for _ in 0..CASES {
            let ([(a, x), (b, y)], to) = (script.operands(), script.register());
            let line = pattern.replace('a', &a).replace('b', &b).replace('d', &format!("r{to}"));
            if let Some(value) = model(x, y) {
                script.expect(&line, to, value);
            }
        }
        script.expect_flags(-1);
    }
    script.check();
}

#[test]
fn loads_stores_and_the_stack() {
    let (mut script, mut memory, mut stack) = (Script::new(), [0u8; 64], Vec::new());
    let address = |script: &mut Script| {
        let (at, register) = (script.random.below(12), 1 + script.random.below(15));
        let base = script.random.below(100) as i32 - 50;
        script.add(&format!("LDI r{register}, {base}"));
        script.set(register, base);
        let forms = [format!("[r{register} + memory + {at} - {base}]"), format!("memory + {at}")];
        (forms[script.random.below(2)].clone(), at)
    };
    for _ in 0..CASES {
        let ([(a, x)], from) = (script.operands(), script.register());
        script.add(&format!("PUSH {a}"));
        stack.push(x);
        let (name, size) = [("STB", 1), ("STW", 2), ("STD", 4)][script.random.below(3)];
        let (place, at) = address(&mut script);
        script.add(&format!("{name} r{from}, {place}"));
        memory[at..at + size].copy_from_slice(&script.registers[from].to_le_bytes()[..size]);
        for name in ["LDB", "LDSB", "LDW", "LDSW", "LDD"] {
            let ((place, at), to) = (address(&mut script), script.register());
            let word = i32::from_le_bytes(memory[at..at + 4].try_into().unwrap());
            let value = match name {
                "LDB" => (word as u8).into(),
                "LDSB" => (word as i8).into(),
                "LDW" => (word as u16).into(),
                "LDSW" => (word as i16).into(),
                _ => word,
            };
            script.expect(&format!("{name} r{to}, {place}"), to, value);
        }
        while script.random.below(2) == 0
            && let Some(value) = stack.pop()
        {
            let to = script.register();
            script.expect(&format!("POP r{to}"), to, value);
        }
    }
    script.check();
}
