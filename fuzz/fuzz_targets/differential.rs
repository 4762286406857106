//! The JIT, the interpreter and the reference agree on a generated program, which the bytes choose
//! and then damage. The engine has that entry only in builds that `cargo fuzz` makes.
#![no_main]

libfuzzer_sys::fuzz_target!(|_bytes: &[u8]| {
    #[cfg(fuzzing)]
    expanse_engine::fuzz(_bytes);
});
