//! The last bits of complex products, quotients and powers.

use super::ksasm_float_model::Complex;
use super::{Random, build, run_on};
use crate::doubles::{MOST_ULPS, is_within};

/// What the instruction `name` makes of each pair.
fn results(name: &str, pairs: &[[Complex; 2]]) -> Vec<Complex> {
    let line = |index| format!("{name}:c128 $[memory + {}], +16\n", 32 * index);
    let source = String::from_iter((0..pairs.len()).map(line)) + "halt\nmemory:\n";
    let doubles = pairs.as_flattened().as_flattened();
    let memory: Vec<u8> = doubles.iter().flat_map(|part| part.to_le_bytes()).collect();
    let (_, memory) = run_on(&build("complex.ksasm", &source), &memory);
    let parts: Vec<_> =
        memory.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    parts.chunks(4).map(|four| [four[0], four[1]]).collect()
}

/// `a * b + c * d`, within two units in its last place however much cancels.
fn sum_of_products(a: f64, b: f64, c: f64, d: f64) -> f64 {
    a.mul_add(b, c * d) + c.mul_add(d, -(c * d))
}

#[test]
fn each_part_of_a_product_or_quotient_is_right_where_its_terms_cancel() {
    let random = &mut Random::new();
    let draw = |index: usize| {
        let [x, y, scale] = [0; 3].map(|_| random.unit() * 2f64.powi(random.below(40) as i32 - 20));
        let others = [[y, x], [x, y], [x, -y], [random.unit(), random.unit()]];
        [[x, y], others[index % 4].map(|part| part * scale)]
    };
    let pairs: Vec<_> = (0..400).map(draw).collect();
    let found = results("mul", &pairs).into_iter().zip(results("div", &pairs));
    for (&[[x, y], [u, v]], (product, quotient)) in pairs.iter().zip(found) {
        let norm = u.mul_add(u, v * v);
        let wanted = [
            sum_of_products(x, u, -y, v),
            sum_of_products(x, v, y, u),
            sum_of_products(x, u, y, v) / norm,
            sum_of_products(y, u, -x, v) / norm,
        ];
        for (found, wanted) in [product, quotient].concat().into_iter().zip(wanted) {
            let message = format!("{x:e} {y:e} and {u:e} {v:e}: {found:e}, not {wanted:e}");
            assert!(is_within(found, wanted, MOST_ULPS), "{message}");
        }
    }
}

#[test]
fn whole_powers_of_whole_numbers_are_exact() {
    let (mut pairs, mut wanted) = (Vec::new(), Vec::new());
    for [x, y] in [[0.0, 1.0], [1.0, -1.0], [-3.0, 4.0], [2.0, 7.0]] {
        let mut power: Complex = [1.0, 0.0];
        for n in 0..18 {
            pairs.push([[x, y], [n.into(), 0.0]]);
            wanted.push(power);
            power = [power[0] * x - power[1] * y, power[0] * y + power[1] * x];
        }
    }
    assert_eq!(results("pow", &pairs), wanted);
}

/// The host's doubles lose too much in these formulas. The results were worked out to 200 bits.
const POWERS: [([Complex; 2], Complex); 13] = [
    (
        [[0.9800665778412416, 0.19866933079506122], [1000000000.5, 0.0]],
        [-0.6646301469492549, -0.7471725092485366],
    ),
    ([[0.6, 0.8], [1e15, 0.0]], [-0.19942843543873245, 1.0028150660125563]),
    ([[1.0, 1e-20], [3e19, -2e21]], [463496014.42872715, 143376118.81239027]),
    ([[-1e-300, 1e-301], [0.5, -100.0]], [4.222674228122448e-19, 1.2175833405960584e-18]),
    ([[0.28, -0.96], [-123456789.5, 3.0]], [-47.32512735321159, -4.222840456368873]),
    ([[0.0, 1.0], [0.0, 1.0]], [0.2078795763507619, 0.0]),
    ([[-8.0, 0.0], [0.3333333333333333, 0.0]], [1.0, 1.7320508075688772]),
    ([[-2.0, -3.0], [0.5, 0.0]], [0.8959774761298381, -1.6741492280355401]),
    ([[1.5, -0.25], [-40.5, 17.0]], [2.2287681012117012e-07, 6.661938604539195e-07]),
    ([[-1e200, 3e199], [1.25, 0.125]], [-9.461252336246736e248, -7.329567883913936e249]),
    ([[0.6, 0.8], [100.0, 0.0]], [0.05251435228715273, -0.9986201694357396]),
    ([[1e-5, 7.0], [-3.0, -60.0]], [-1.2271988532678955e38, -2.1650016065965343e38]),
    ([[3.0, -2.0], [-63.0, 0.0]], [6.458047621982067e-36, -4.96004637082387e-36]),
];

#[test]
fn other_powers_are_right_to_the_last_places_of_their_greater_part() {
    let found = results("pow", &POWERS.map(|(pair, _)| pair));
    for ((pair, wanted), found) in POWERS.into_iter().zip(found) {
        let greater = wanted[0].abs().max(wanted[1].abs());
        let most = (greater.next_up() - greater) * MOST_ULPS as f64;
        let is_right =
            found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() <= most);
        assert!(is_right, "{pair:?}: {found:?}, not {wanted:?}");
    }
}
