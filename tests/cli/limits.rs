//! Past a limit of ours or of the system's, there is a clear error or a warning, and never a signal.

use std::fs::File;

use crate::exec::SPIN;
use crate::{Sandbox, project_file};

/// Some 500 MB of address space.
const LITTLE_MEMORY: &str = "ulimit -v 500000";
/// Prints `!` after 60 million steps.
const COUNTDOWN: &str = "12 13 6  14 14 0  15 -1 9  14 14 -1  1 30000000 0 33";

pub(crate) fn with_sparse_file(sandbox: Sandbox, name: &str, start: &[u8], bytes: u64) -> Sandbox {
    let sandbox = sandbox.with(name, start);
    File::options().write(true).open(sandbox.path(name)).unwrap().set_len(bytes).unwrap();
    sandbox
}

#[test]
fn vast_and_endless_files_are_refused() {
    let snapshot = project_file("tests/cli/fixtures/version-1.snap");
    let mut sandbox = Sandbox::new().with("spin.dec", SPIN);
    sandbox = with_sparse_file(sandbox, "vast", b"", 1 << 36);
    sandbox = with_sparse_file(sandbox, "large.dec", b"1 2 ", 1 << 30);
    sandbox = with_sparse_file(sandbox, "open.dec", b"1 2 #", 1 << 30);
    sandbox = with_sparse_file(sandbox, "tail.snap", &snapshot, 1 << 36);
    for (command, cause) in [
        ("exec vast", "the limit for an image is 8 GiB"),
        ("exec large.dec", "line 1, column 5"),
        ("exec open.dec", "the system refused memory for the file's 1073741824 bytes"),
        ("exec tail.snap", "longer than its header says"),
        ("exec /dev/zero", "out of memory"),
        ("exec spin.dec --word-size 8", "try a lower --memory"),
        ("bench --load /dev/zero", "/dev/zero: it is longer than the limit of 64 MiB"),
    ] {
        let said = sandbox.refusal_under(LITTLE_MEMORY, command, 1);
        assert!(said.contains(cause), "{command}: {said}");
    }
    let script = "debug spin.dec -x /dev/zero > /dev/null";
    assert!(sandbox.refusal_under(LITTLE_MEMORY, script, 1).contains("a command is longer"));
}

#[test]
fn a_vast_sparse_image_can_be_saved_listed_and_profiled() {
    let source = "0, 0, far\n@ 0x3FFFFFFF0:\nfar: z, z, -1\nz: 7";
    let sandbox = Sandbox::new().with("far.exn", source);
    sandbox.printed("build far.exn --word-size 8 -o far.rsl");
    let flags = "--memory 17179869184 --snapshot s.snap --html p.html --folded -";
    assert!(sandbox.printed(&format!("profile far.rsl {flags}")).contains("far;far.exn:3 1\n"));
    assert!(sandbox.printed("disasm s.snap").contains("17179869168  far:"));
}

/// Each command prints the guest's `!` and the warning.
fn assert_the_interpreter_takes_over(cause: &str, run: impl Fn(&Sandbox, &str) -> (i32, String)) {
    let source = COUNTDOWN.split_whitespace().collect::<Vec<_>>().join(", ");
    let sandbox = Sandbox::new().with("a.dec", COUNTDOWN).with("a.exn", source).with("x", "run");
    for command in ["exec a.dec", "run a.exn", "profile a.dec", "debug a.dec -x x"] {
        let (code, said) = run(&sandbox, &format!("{command} --word-size 4 --memory 100"));
        assert!(code == 0 && said.contains('!') && said.contains(cause), "{command}: {said}");
        assert_eq!(said.matches("so the interpreter took over").count(), 1, "{command}: {said}");
    }
}

fn code_and_text(mut command: std::process::Command, sandbox: &Sandbox) -> (i32, String) {
    let ended = command.current_dir(sandbox.path("")).output().unwrap();
    let text = String::from_utf8([ended.stdout, ended.stderr].concat()).unwrap();
    (ended.status.code().unwrap(), text)
}

#[test]
fn without_a_thread_the_interpreter_takes_over() {
    assert_the_interpreter_takes_over("refused a thread", |sandbox, arguments| {
        let mut command = std::process::Command::new(crate::BINARY);
        // No system has room for such a stack.
        command.args(arguments.split(' ')).env("RUST_MIN_STACK", (1u64 << 60).to_string());
        code_and_text(command, sandbox)
    });
}

#[test]
#[allow(unsafe_code)]
fn without_executable_pages_the_interpreter_takes_over() {
    use std::os::unix::process::CommandExt;

    let none: libc::c_ulong = 0;
    // SAFETY: this request takes no pointer, and changes nothing.
    if unsafe { libc::prctl(libc::PR_GET_MDWE, none, none, none, none) } < 0 {
        return eprintln!("this kernel cannot refuse executable pages");
    }
    let run = |sandbox: &Sandbox, arguments: &str| {
        let mut command = std::process::Command::new(crate::BINARY);
        let refuse = libc::c_ulong::from(libc::PR_MDWE_REFUSE_EXEC_GAIN);
        // SAFETY: the hook makes one system call, which takes no pointer.
        unsafe {
            command.args(arguments.split(' ')).pre_exec(move || {
                libc::prctl(libc::PR_SET_MDWE, refuse, none, none, none);
                Ok(())
            })
        };
        code_and_text(command, sandbox)
    };
    assert_the_interpreter_takes_over("executable", run);
    let (code, said) =
        run(&Sandbox::new().with("a.dec", COUNTDOWN), "bench a.dec --word-size 4 --jit");
    assert!(code == 1 && said.contains("jit on a: it could not compile"), "{said}");
}
