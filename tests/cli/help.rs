//! Completions and manual pages.

use crate::Sandbox;

#[test]
fn completions_know_the_commands_the_flags_and_the_machines() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Sandbox::new().printed(&format!("completions {shell}"));
        for word in ["disasm", "max-steps", "muxleq"] {
            assert!(script.contains(word), "{shell} lacks {word}");
        }
    }
}

#[test]
fn each_page_that_the_main_one_names_is_written() {
    let sandbox = Sandbox::new();
    sandbox.printed("man --dir man/man1");
    let main = sandbox.printed("man");
    assert_eq!(sandbox.read("man/man1/expanse.1"), main.as_bytes());
    let named =
        main.lines().filter_map(|line| line.strip_prefix("expanse\\-")?.strip_suffix("(1)"));
    let named: Vec<&str> = named.collect();
    assert!(named.contains(&"exec"), "{main}");
    for command in named {
        let page = sandbox.printed(&format!("man {command}"));
        assert_eq!(sandbox.read(&format!("man/man1/expanse-{command}.1")), page.as_bytes());
        assert!(page.contains(&format!(".SH EXAMPLES\n.nf\nexpanse {command}")), "{page}");
    }
    assert!(sandbox.refusal("man bogus", 2).contains("no command `bogus`"));
}
