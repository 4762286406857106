//! Streams that do not block, streams by their names, and streams that fail.

use std::io::{self, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::symlink;
use std::os::unix::net::UnixStream;

use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};
use rustix::io::ioctl_fionread;

use super::{Running, YES, guests, shell, wait_for};

/// A reading end and a writing end, of a pipe and of a socket.
fn channels() -> [(OwnedFd, OwnedFd); 2] {
    let (pipe, socket) = (io::pipe().unwrap(), UnixStream::pair().unwrap());
    [(pipe.0.into(), pipe.1.into()), (socket.0.into(), socket.1.into())]
}

/// Waits until `run` has nothing to do, or has ended.
fn wait_until_idle(run: &Running) {
    let state = || std::fs::read_to_string(format!("/proc/{}/stat", run.0.id())).unwrap();
    wait_for(|| [" (expanse) S", ") Z"].iter().any(|it| state().contains(it)).then_some(()));
}

#[test]
fn output_that_does_not_block_is_waited_for() {
    let sandbox = guests().with("x", "stepi 2000000").with("big.dec", "1 2 3\n".repeat(10_000));
    for arguments in [
        "exec yes.dec --max-steps 2000000",
        "exec spin.dec --max-steps 50000 --trace - 2>&1",
        "exec spin.dec --max-steps 50000 --trace /dev/stdout",
        "debug yes.dec -x x",
        "disasm big.dec",
    ] {
        let expected = shell(&sandbox, "", arguments).output().unwrap();
        for (reader, writer) in channels() {
            fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
            let mut command = shell(&sandbox, "", arguments);
            command.stdout(writer);
            let (mut run, mut output) = (Running::of(command), Vec::new());
            wait_for(|| ioctl_fionread(&reader).ok().filter(|&bytes| bytes > 0));
            wait_until_idle(&run);
            std::fs::File::from(reader).read_to_end(&mut output).unwrap();
            assert_eq!(run.code(), expected.status.code(), "{arguments}");
            assert!(output == expected.stdout && output.len() > 1 << 18, "{arguments}");
        }
    }
}

#[test]
fn help_and_mistakes_wait_for_a_full_pipe() {
    let sandbox = guests();
    for arguments in ["exec --help", "--version", "exec --bogus 2>&1"] {
        let expected = shell(&sandbox, "", arguments).output().unwrap();
        let (mut reader, mut writer) = io::pipe().unwrap();
        fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
        while writer.write(&[0; 512]).is_ok() {}
        let mut command = shell(&sandbox, "", arguments);
        command.stdout(writer);
        let (mut run, mut output) = (Running::of(command), Vec::new());
        wait_until_idle(&run);
        reader.read_to_end(&mut output).unwrap();
        output.retain(|&byte| byte != 0);
        assert_eq!(run.code(), expected.status.code(), "{arguments}");
        assert!(output == expected.stdout && !output.is_empty(), "{arguments}");
    }
}

#[test]
fn input_that_does_not_block_is_waited_for() {
    let sandbox = guests();
    for (arguments, input, answer) in [
        ("exec cat.dec", "typed", "typed"),
        ("exec -", YES, "AAA"),
        ("run - --lang expanse", "6, -1, 3, 7, 7, -1, 33, 0", "!"),
        ("debug spin.dec", "print 0", "[0] = 3"),
    ] {
        for (reader, writer) in channels() {
            fcntl_setfl(&reader, OFlags::NONBLOCK).unwrap();
            let mut command = shell(&sandbox, "", arguments);
            command.stdin(reader);
            let mut run = Running::of(command);
            wait_until_idle(&run);
            std::fs::File::from(writer).write_all(input.as_bytes()).unwrap();
            run.expect(answer);
        }
    }
}

#[test]
fn a_timeout_stops_a_write_to_a_pipe_or_a_socket_and_leaves_its_mode() {
    let sandbox = guests();
    for (_unread, writer) in channels() {
        let mut command = shell(&sandbox, "", "exec yes.dec --timeout 0.2");
        command.stdout(writer.try_clone().unwrap());
        assert_eq!(Running::of(command).code(), Some(4));
        assert!(!fcntl_getfl(writer.as_fd()).unwrap().contains(OFlags::NONBLOCK));
    }
}

#[test]
fn a_path_that_names_a_stream_writes_to_it_in_order() {
    let sandbox = guests();
    symlink("/dev/stdout", sandbox.path("link")).unwrap();
    sandbox.refusal_under("exec > o", "exec yes.dec --max-steps 200000 --trace /dev/stdout", 4);
    assert_eq!(sandbox.read("o").iter().filter(|&&byte| byte == b'\n').count(), 200_000);
    for name in ["/dev/stdout", "/dev/./fd/1", "/proc/$$/fd/1", "/dev/fd/7", "link"] {
        let arguments = format!("exec yes.dec --max-steps 3 --trace {name} --report {name} 7>&1");
        sandbox.refusal_under("exec > o; echo first", &arguments, 4);
        let expected = "first\n1 0 6 -1 3 out=65 3\nA2 3 7 7 0 [7]=0 0\n3 0 6 -1 3 out=65 3\nA{";
        assert!(sandbox.read("o").starts_with(expected.as_bytes()), "{name}");
    }
}

#[test]
fn a_stream_that_cannot_be_written_is_refused_before_the_run() {
    let sandbox = guests();
    for (name, cause) in [("/dev/stdin < cat.dec", "only for reading"), ("/dev/fd/99", "not open")]
    {
        let said = sandbox.refusal_under(":", &format!("exec spin.dec --report {name}"), 1);
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn no_output_replaces_a_file_that_is_redirected() {
    let sandbox = guests().with("a.exn", "0, 0, -1");
    for command in [
        "exec cat.dec --max-steps 9 --report f",
        "run a.exn --snapshot f",
        "profile a.exn --html f",
        "debug a.exn --output f",
        "build a.exn -o f",
        "disasm a.exn -o f",
        "bench a.exn --csv f",
    ] {
        for (redirection, stream) in [("<", "input"), (">>", "output"), ("2>>", "error")] {
            std::fs::write(sandbox.path("f"), "old").unwrap();
            let said = sandbox.refusal_under(":", &format!("{command} {redirection} f"), 2);
            let all = String::from_utf8(sandbox.read("f")).unwrap() + &said;
            let expected = format!("olderror: f is this command's standard {stream};");
            assert!(all.starts_with(&expected), "{command}: {all}");
        }
    }
    let said = sandbox.refusal_under("exec 7> f", "run a.exn --dump f --report /dev/fd/7", 2);
    assert!(said.contains("is named twice"), "{said}");
}

#[test]
fn output_is_not_lost_to_a_bad_number_in_the_input() {
    let sandbox = guests().with("words", "1 2 x 3");
    for flags in ["--jit", "--interpret", "--trace t"] {
        let arguments = format!("exec cat.dec --io numbers {flags} < words > o");
        assert!(sandbox.refusal_under(":", &arguments, 1).contains("`x`, at byte 5"));
        assert_eq!(sandbox.read("o"), b"1\n2\n", "{flags}");
    }
}

#[test]
fn the_report_says_which_stream_failed() {
    let sandbox = guests().with("words", "one");
    for (arguments, stream, message) in [
        ("yes.dec > /dev/full", "output", "No space left"),
        ("cat.dec < .", "input", "Is a directory"),
        ("cat.dec --io numbers < words", "input", "is not a decimal number"),
        ("spin.dec --trace /dev/full", "trace", "No space left"),
    ] {
        let said = sandbox.refusal_under(":", &format!("exec --report r {arguments}"), 1);
        let report = sandbox.json("r");
        assert_eq!(report["outcome"], "interrupted");
        assert_eq!(report["io_error"]["stream"], stream);
        assert!(report["io_error"]["message"].as_str().unwrap().contains(message), "{report}");
        assert!(said.contains(message), "{said}");
    }
    let mut run = Running::start(&sandbox, "exec yes.dec --report r");
    drop(run.expect("A").0.stdout.take());
    assert_eq!(run.code(), Some(0));
    assert_eq!(sandbox.json("r")["io_error"]["stream"], "output");
}
