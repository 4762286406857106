//! Reads what a case expects, and compares.

use std::path::Path;

use expanse_asm::{Diagnostic, Error, Options, Source, Warning, assemble};
use expanse_image::{Endian, Format, Image, WordSize};

use crate::run::run;

#[derive(Default)]
struct Expected {
    options: Options,
    words: Option<Vec<i128>>,
    /// The severity, the line unless it is elsewhere, and the text.
    messages: Vec<(String, Option<u32>, String)>,
    input: String,
    output: Option<String>,
    fault: Option<(u32, String)>,
}

/// Builds `content` as the file at `path`, and says how it differs from its `=>` lines.
pub(crate) fn check(path: &Path, content: &[u8]) -> Result<(), String> {
    let expected = Expected::read(path, &String::from_utf8_lossy(content));
    let name = path.display().to_string();
    match assemble(&Source::bytes(path, content), &expected.options) {
        Ok(assembly) => {
            expected.check_messages(&name, assembly.diagnostics())?;
            expected.check_words(assembly.image())?;
            expected.check_run(&name, assembly.image())
        }
        Err(Error::Source(found)) if expected.words.is_none() && !expected.runs() => {
            expected.check_messages(&name, &found)
        }
        Err(error) => Err(format!("the build failed:\n{error}")),
    }
}

impl Expected {
    fn read(path: &Path, text: &str) -> Self {
        let mut expected = Self::default();
        for (number, line) in (1..).zip(text.lines()) {
            for directive in line.split("=> ").skip(1) {
                let (key, value) = directive.split_once(':').expect("a `=>` line has a colon");
                expected.add(path, number, key, value.trim());
            }
        }
        let checks = expected.words.is_some() || expected.runs() || !expected.messages.is_empty();
        assert!(checks, "{} expects nothing", path.display());
        expected
    }

    fn add(&mut self, path: &Path, line: u32, key: &str, value: &str) {
        let unescaped = value.replace("\\n", "\n");
        match key.split_once(' ').unwrap_or((key, "")) {
            ("words", "") => {
                self.words.get_or_insert_default().extend(value.split_whitespace().map(number))
            }
            (severity @ ("error" | "warning" | "info"), place @ ("" | "elsewhere")) => self
                .messages
                .push((severity.into(), place.is_empty().then_some(line), value.into())),
            ("input", "") => self.input += &unescaped,
            ("output", "") => *self.output.get_or_insert_default() += &unescaped,
            ("fault", "") => self.fault = Some((line, value.into())),
            ("options", "") => {
                value.split_whitespace().for_each(|option| set(&mut self.options, option, path))
            }
            _ => panic!("{}:{line}: unknown expectation `{key}`", path.display()),
        }
    }

    fn runs(&self) -> bool {
        self.output.is_some() || self.fault.is_some()
    }

    fn check_messages(&self, file: &str, found: &[Diagnostic]) -> Result<(), String> {
        let mut missing: Vec<_> = self.messages.iter().collect();
        for diagnostic in found {
            let line = diagnostic.line().filter(|(name, _)| *name == file).map(|(_, line)| line);
            // The quoted source holds the expectation itself, which must not count as a match.
            let full = diagnostic.to_string();
            let lines = full.lines().map(|line| line.split("=> ").next().unwrap_or_default());
            let unquoted: Vec<&str> = lines.filter(|line| !is_quotation(line)).collect();
            let position = missing.iter().position(|(severity, wanted_line, text)| {
                *severity == diagnostic.severity().to_string()
                    && *wanted_line == line
                    && matches(&unquoted.join("\n"), text)
            });
            missing.remove(position.ok_or_else(|| format!("did not expect\n{full}"))?);
        }
        missing.first().map_or(Ok(()), |message| Err(format!("did not get {message:?}")))
    }

    fn check_words(&self, image: &Image) -> Result<(), String> {
        let Some(wanted) = &self.words else { return Ok(()) };
        let size = image.word_size();
        if image.words().map(Some).eq(wanted.iter().map(|&word| size.encode(word))) {
            return Ok(());
        }
        let found: Vec<_> = image.words().take(200).map(|word| size.signed(word)).collect();
        Err(format!("wanted the words\n{wanted:?}, not\n{found:?}"))
    }

    fn check_run(&self, file: &str, image: &Image) -> Result<(), String> {
        if !self.runs() {
            return Ok(());
        }
        let finished = run(image, self.input.as_bytes())?;
        let output = String::from_utf8_lossy(&finished.output);
        let wanted = self.output.as_deref().unwrap_or_default();
        if output != wanted {
            return Err(format!("wanted the output\n{wanted:?}, not\n{output:?}"));
        }
        match (image.trap_at(finished.pc), &self.fault) {
            (None, None) => Ok(()),
            (Some(trap), Some((line, reason))) if matches(trap.reason(), reason) => {
                let word = image.source_map().and_then(|map| map.locate(trap.address())).unwrap();
                let mut chain = std::iter::once(word).chain(word.calls().map(|(_, site)| site));
                match chain.any(|site| site.file().name() == file && site.line() == *line) {
                    true => Ok(()),
                    false => Err(format!("the fault at {word} did not come from line {line}")),
                }
            }
            (found, wanted) => Err(format!("wanted the fault {wanted:?}, not {found:?}")),
        }
    }
}

fn is_quotation(line: &str) -> bool {
    line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()).starts_with('|')
}

fn matches(text: &str, pattern: &str) -> bool {
    let after = |rest, part| str::split_once(rest, part).map(|(_, rest)| rest);
    pattern.split(" ... ").try_fold(text, after).is_some()
}

fn number(text: &str) -> i128 {
    match text.strip_prefix("0x") {
        Some(digits) => i128::from_str_radix(digits, 16),
        None => text.parse(),
    }
    .unwrap_or_else(|_| panic!("`{text}` is not a number"))
}

fn set(options: &mut Options, option: &str, case: &Path) {
    let limits = &mut options.limits;
    match option.split_once('=').unwrap_or((option, "")) {
        ("word-size", value) => options.word_size = WordSize::new(number(value) as u8),
        ("endian", "big") => options.endian = Some(Endian::Big),
        ("format", "raw") => options.format = Some(Format::Raw),
        ("format", "reloc") => options.format = Some(Format::Reloc),
        ("machine", value) => options.machine = Some(value.into()),
        ("include", value) => options.include_dirs.push(case.with_file_name(value)),
        ("define", value) => {
            options.defines.extend(value.split_once('=').map(|(name, is)| (name.into(), is.into())))
        }
        ("allow", name) => {
            options.allowed_warnings.extend(Warning::all().find(|it| it.name() == name))
        }
        ("no-type-check", "") => options.no_type_check = true,
        ("max-filesize", value) => options.max_filesize = Some(number(value) as u64),
        ("max-address", value) => options.max_address = Some(number(value) as u64),
        ("diagnostic-base", value) => options.diagnostic_base = Some(number(value) as u32),
        ("max-depth", value) => limits.max_depth = number(value) as u32,
        ("max-nesting", value) => limits.max_nesting = number(value) as u32,
        ("max-words", value) => limits.max_words = number(value) as u32,
        ("max-work", value) => limits.max_work = number(value) as u64,
        ("max-passes", value) => limits.max_passes = number(value) as u32,
        _ => panic!("{}: unknown option `{option}`", case.display()),
    }
}
