use super::line;
use crate::Program;
use crate::random::Random;

pub(super) const PROGRAM: Program = Program {
    file: source!("distance.spasm"),
    description: "Compiled Spasm: the edit distance of two lines as long as the size",
    word_bytes: None,
    machine: None,
    sizes: 0..=20_000,
    small_size: 60,
    default_size: 1300,
    input: |size| lines(size).map(|text| [text, vec![b'\n']].concat()).concat(),
    output: |size| {
        let [first, second] = lines(size);
        line(distance(&first, &second))
    },
};

fn lines(size: u64) -> [Vec<u8>; 2] {
    let mut random = Random::new();
    [(); 2].map(|()| (0..size).map(|_| b"ACGT"[random.below(4) as usize]).collect())
}

fn distance(first: &[u8], second: &[u8]) -> usize {
    let mut above: Vec<usize> = (0..=second.len()).collect();
    for letter in first {
        let mut row = vec![above[0] + 1];
        for (at, other) in second.iter().enumerate() {
            let replaced = above[at] + usize::from(letter != other);
            row.push(replaced.min(above[at + 1] + 1).min(row[at] + 1));
        }
        above = row;
    }
    above[second.len()]
}

#[test]
fn counts_each_kind_of_edit() {
    assert_eq!(distance(b"subleq", b"rubles!"), 3);
    assert_eq!(distance(b"subleq", b"sub"), 3);
}
