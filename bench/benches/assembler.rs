//! How the Expanse assembler's time grows with the source, and its peak memory.

use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use expanse_asm::{Options, Source, assemble};
use expanse_image::WordSize;

const BUILD_ONE: &str = "--build-one";

const MACROS: &str = "
macro step(a, b, next) { a, b, next }
macro jump(target) { step(zero, zero, target) }
macro move(to, from) {
  step(to, to, \\), step(from, zero, \\), step(zero, to, \\), step(zero, zero, \\)
}
macro block(next) {
  move(saved, cell), step(zero, saved, done), move(cell, saved), jump(done)
cell: 7
saved: 0
done: jump(next)
}
";

/// A source of many like lines, each with a label that the one before it uses.
struct Shape {
    name: &'static str,
    words_per_line: u64,
    /// `NEXT` stands for the next line's label.
    line: &'static str,
}

const SHAPES: [Shape; 3] = [
    Shape { name: "nested_macros", words_per_line: 35, line: "block(NEXT)" },
    Shape { name: "calls_passing_next", words_per_line: 3, line: "jump(\\)" },
    Shape { name: "plain_words", words_per_line: 3, line: "NEXT, 7, \\" },
];

impl Shape {
    fn source(&self, words: u64) -> Source {
        let lines = words.div_ceil(self.words_per_line);
        let line = |at| format!("l{at}: {}\n", self.line.replace("NEXT", &format!("l{}", at + 1)));
        let body: String = (0..lines).map(line).collect();
        Source::bytes("bench.exn", format!("{MACROS}{body}l{lines}: zero: 0\n"))
    }
}

/// Builds one source, and prints the nanoseconds that took and, on Linux, the peak memory.
fn build(shape: &Shape, words: u64) {
    let source = shape.source(words);
    let mut options = Options::default();
    options.word_size = WordSize::new(4);
    let started = Instant::now();
    let assembly = assemble(&source, &options).unwrap();
    let elapsed = started.elapsed();
    assert!((words..words + 40).contains(&assembly.image().len()));
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    print!("{} {}", elapsed.as_nanos(), peak.unwrap_or("unknown").trim());
}

/// In one process a small build would reuse memory that a large one has to get from the system
/// each time. A process for each is fair to both, and is what a user gets.
fn build_in_a_new_process(shape: &Shape, words: u64) -> (Duration, String) {
    let mut child = Command::new(env::current_exe().unwrap());
    let output = child.args([BUILD_ONE, shape.name, &words.to_string()]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    let (nanoseconds, peak) = printed.split_once(' ').unwrap();
    (Duration::from_nanos(nanoseconds.parse().unwrap()), peak.into())
}

fn main() {
    if let [_, BUILD_ONE, name, words] =
        Vec::from_iter(env::args()).iter().map(String::as_str).collect::<Vec<_>>()[..]
    {
        let shape = SHAPES.iter().find(|shape| shape.name == name).unwrap();
        return build(shape, words.parse().unwrap());
    }
    let criterion = Criterion::default().sample_size(10).warm_up_time(Duration::from_secs(1));
    let mut criterion = criterion.configure_from_args();
    for shape in &SHAPES {
        let mut group = criterion.benchmark_group(shape.name);
        group.sampling_mode(SamplingMode::Flat);
        for words in [100_000, 1_000_000] {
            let mut peak = None;
            let mut time_one = || {
                let (time, memory) = build_in_a_new_process(shape, words);
                peak = Some(memory);
                time
            };
            group.throughput(Throughput::Elements(words));
            group.bench_function(BenchmarkId::from_parameter(words), |bencher| {
                bencher.iter_custom(|times| (0..times).map(|_| time_one()).sum())
            });
            peak.inspect(|peak| println!("{}/{words} peak memory: {peak}\n", shape.name));
        }
        group.finish();
    }
    criterion.final_summary();
}
