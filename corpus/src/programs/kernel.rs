use super::{line, primes_up_to};
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("kernel.exn"),
    description: "The subleq-plus machine: a pre-emptive kernel runs that many jobs",
    word_bytes: None,
    machine: Some("subleq-plus"),
    sizes: 1..=200,
    small_size: 5,
    default_size: 40,
    input: |_| Vec::new(),
    output,
};

fn output(jobs: u64) -> Vec<u8> {
    let primes = primes_up_to(2000 * jobs);
    let (climbs, _) = (0..16).fold((1, 1), |(ways, next), _| (next, ways + next));
    let result = |job: u64| {
        let argument = jobs + job;
        match (job - 1) % 3 {
            0 => primes.partition_point(|&prime| prime < 1000 * argument) as u64,
            1 => climbs * argument,
            _ => (0..100 * argument).fold(1, |power, _| power * 12345 % 46337),
        }
    };
    (1..=jobs).flat_map(|job| line(result(job))).collect()
}
