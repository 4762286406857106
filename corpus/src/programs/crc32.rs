use super::line;
use crate::Program;
use crate::random::Random;

pub(super) const PROGRAM: Program = Program {
    file: source!("crc32.exn"),
    description: "Bit operations: the CRC-32 of as many bytes as the size",
    word_bytes: Some(4),
    machine: None,
    sizes: 0..=100_000_000,
    small_size: 400,
    default_size: 300_000,
    input,
    output: |size| line(format_args!("{:08x}", crc32(&input(size)))),
};

fn input(size: u64) -> Vec<u8> {
    let mut random = Random::new();
    (0..size).map(|_| random.below(256) as u8).collect()
}

fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| if crc & 1 == 1 { crc >> 1 ^ 0xEDB8_8320 } else { crc >> 1 };
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

#[test]
fn gives_the_standard_check_value() {
    assert_eq!(crc32(b"123456789"), 0xCBF4_3926);
}
