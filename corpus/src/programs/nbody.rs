use std::array::from_fn;

use super::line;
use crate::Program;

pub(super) const PROGRAM: Program = Program {
    file: source!("nbody.ksasm"),
    description: "Compiled KSASM: four bodies under gravity in f64, for as many steps as the size",
    word_bytes: None,
    machine: None,
    sizes: 1..=1_000_000,
    small_size: 5,
    default_size: 1600,
    input: |_| Vec::new(),
    output: |size| {
        after(size).iter().flat_map(|body| line(body.position.map(decimal).join(" "))).collect()
    },
};

const STEP: f64 = 0.01;

struct Body {
    position: [f64; 3],
    velocity: [f64; 3],
    mass: f64,
}

const START: [Body; 4] = [
    Body { position: [0.0, 0.0, 0.0], velocity: [0.0, 0.0, 0.0], mass: 1.0 },
    Body { position: [1.0, 0.0, 0.05], velocity: [0.0, 1.0, 0.0], mass: 0.001 },
    Body { position: [0.0, -2.0, 0.1], velocity: [0.7, 0.0, 0.02], mass: 0.003 },
    Body { position: [-3.0, 0.5, -0.2], velocity: [-0.1, -0.55, 0.0], mass: 0.0005 },
];

/// Every operation is correctly rounded, so the same ones in the same order give the same bits.
fn after(steps: u64) -> [Body; 4] {
    let mut bodies = START;
    let pairs = (0..START.len()).flat_map(|i| (i + 1..START.len()).map(move |j| (i, j)));
    for _ in 0..steps {
        for (i, j) in pairs.clone() {
            let apart = from_fn(|axis| bodies[j].position[axis] - bodies[i].position[axis]);
            let square: f64 = apart.iter().map(|part| part * part).sum();
            let strength = STEP / (square.sqrt() * square);
            let (on_i, on_j) = (bodies[j].mass * strength, -bodies[i].mass * strength);
            add_times(&mut bodies[i].velocity, apart, on_i);
            add_times(&mut bodies[j].velocity, apart, on_j);
        }
        bodies.iter_mut().for_each(|body| add_times(&mut body.position, body.velocity, STEP));
    }
    bodies
}

fn add_times(sum: &mut [f64; 3], vector: [f64; 3], factor: f64) {
    *sum = from_fn(|axis| sum[axis] + vector[axis] * factor);
}

/// As KSASM's `debug` writes a number that is below 10^21.
fn decimal(value: f64) -> String {
    if value != 0.0 && value.abs() < 1e-6 { format!("{value:e}") } else { value.to_string() }
}

#[test]
fn the_nearest_planet_comes_round_in_about_two_pi() {
    let [x, y, _] = after(314)[1].position;
    assert!(x < -0.9 && y.abs() < 0.1, "{x} {y}");
    let [x, y, _] = after(628)[1].position;
    assert!(x > 0.9 && y.abs() < 0.1, "{x} {y}");
}
