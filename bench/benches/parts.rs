//! The speed of each part on its own, inside one process. `expanse bench` times the whole.

use std::hint::black_box;
use std::io;
use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use expanse_asm::{Options, Source, assemble};
use expanse_corpus::{Case, Program};
use expanse_engine::{Config, Engine, Limits, Machine, Outcome};
use expanse_image::{Endian, Format, Image, LoadOptions, WordSize};

/// Every program takes more steps than this and `SLICE` together, at its default size.
const WARM_UP: u64 = 100_000_000;
const SLICE: u64 = 20_000_000;
/// Ten times the program, twice over.
const FLAT_SIZES: [u64; 3] = [1000, 10_000, 100_000];

fn flat() -> &'static Program {
    Program::named("flat").unwrap()
}

/// A machine part of the way through a case.
struct Guest<'a> {
    machine: Machine,
    input: &'a [u8],
}

impl<'a> Guest<'a> {
    fn new(image: &Image, input: &'a [u8], engine: Engine) -> Self {
        let mut config = Config::default();
        config.engine = Some(engine);
        Self { machine: Machine::new(image, &config).unwrap(), input }
    }

    fn advance(&mut self, steps: u64) {
        let outcome = self.machine.run(&mut self.input, &mut io::sink(), &Limits::steps(steps));
        assert_eq!(outcome.unwrap(), Outcome::StepLimit);
    }
}

/// Times `steps` steps of each program of the corpus, after `warm_up` steps that are not timed.
fn corpus(criterion: &mut Criterion, name: &str, engine: Engine, warm_up: u64, steps: u64) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(steps));
    for program in Program::all() {
        let mut case: Option<Case> = None;
        group.bench_function(program.name(), |bencher| {
            let case = case.get_or_insert_with(|| program.build(program.default_size()).unwrap());
            let once = |_| {
                let mut guest = Guest::new(&case.image, &case.input, engine);
                guest.advance(warm_up);
                let started = Instant::now();
                guest.advance(steps);
                started.elapsed()
            };
            bencher.iter_custom(|iterations| (0..iterations).map(once).sum());
        });
    }
}

fn engines(criterion: &mut Criterion) {
    corpus(criterion, "interpreter", Engine::Interpreter, 0, SLICE);
    corpus(criterion, "jit-cold", Engine::Jit, 0, WARM_UP);
    corpus(criterion, "jit-warm", Engine::Jit, WARM_UP, SLICE);
}

/// The time spent compiling, until a flat program runs natively. If it grows in proportion to the
/// program, all sizes have the same throughput.
fn compile_time(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    group.sampling_mode(SamplingMode::Flat);
    for size in FLAT_SIZES {
        group.throughput(Throughput::Elements(size));
        group.bench_function(BenchmarkId::new("flat", size), |bencher| {
            let image = flat().build(size).unwrap().image;
            bencher
                .iter_custom(|iterations| (0..iterations).map(|_| time_to_compile(&image)).sum());
        });
    }
}

fn time_to_compile(image: &Image) -> Duration {
    let mut guest = Guest::new(image, b"2000000000\n", Engine::Jit);
    let started = Instant::now();
    while started.elapsed() < Duration::from_secs(120) {
        let native_before = guest.machine.stats().native_steps;
        guest.advance(SLICE);
        let stats = guest.machine.stats();
        if stats.native_steps - native_before >= SLICE / 100 * 95 {
            return stats.compile_time;
        }
    }
    panic!("the JIT did not compile the program: {:?}", guest.machine.stats());
}

fn loaders(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("load");
    let folder = tempfile::tempdir().unwrap();
    for (name, format) in [("raw", Format::Raw), ("text", Format::Text), ("reloc", Format::Reloc)] {
        let image = flat().build(FLAT_SIZES[2]).unwrap().image;
        let (path, mut bytes) = (folder.path().join(name), Vec::new());
        image.write(format, Endian::Little, &mut bytes).unwrap();
        std::fs::write(&path, &bytes).unwrap();
        let mut options = LoadOptions::default();
        options.word_size = Some(image.word_size());
        group.throughput(Throughput::Bytes(bytes.len() as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| Image::load(black_box(&path), &options).unwrap());
        });
    }
}

fn assembler(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("assemble");
    group.sampling_mode(SamplingMode::Flat);
    let mut options = Options::default();
    options.word_size = WordSize::new(4);
    let life = (Program::named("life").unwrap(), 1);
    for (program, size) in [life].into_iter().chain(FLAT_SIZES.map(|size| (flat(), size))) {
        let source = Source::bytes("program.exn", program.source(size).into_owned());
        let build = || assemble(black_box(&source), &options).unwrap();
        group.throughput(Throughput::Elements(build().image().len()));
        group.bench_function(BenchmarkId::new(program.name(), size), |bencher| bencher.iter(build));
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    for group in [engines, compile_time, loaders, assembler] {
        group(&mut criterion);
    }
    criterion.final_summary();
}
