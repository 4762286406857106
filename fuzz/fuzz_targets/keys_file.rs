//! A file of `--keys` is refused with its line, or gives events in order that read back the same.
#![no_main]

// The command is no library, so its modules are compiled here.
#[path = "../../src/keys/file.rs"]
mod file;
#[allow(dead_code, reason = "a part is for the window")]
#[path = "../../src/keys/scancodes.rs"]
mod scancodes;
mod scratch;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    match scratch::with_file(text, file::read) {
        Ok(events) => {
            assert!(events.is_sorted_by_key(|event| event.step));
            let lines = events.iter().map(|event| format!("{} {}\n", event.step, event.code));
            let again = scratch::with_file(lines.collect::<String>().as_bytes(), file::read);
            assert_eq!(again.unwrap(), events);
        }
        Err(error) => {
            let message = format!("{error:#}");
            assert!(message.contains(": line ") && !message.contains(char::is_control));
        }
    }
});
