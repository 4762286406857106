//! Files that would be replaced, that change, or that are too large.

use std::fs::{self, File};
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::{Running, guests, wait_for};
use crate::limits::with_sparse_file;

fn packed(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).and_then(|()| packer.finish()).unwrap()
}

#[test]
fn an_input_is_replaced_only_in_its_own_format() {
    let sandbox = guests();
    sandbox.refusal("exec spin.dec --max-steps 1 --snapshot s --dump raw", 4);
    let (raw, snapshot) = (packed(&sandbox.read("raw")), packed(&sandbox.read("s")));
    let sandbox = sandbox.with("raw.gz", raw).with("s.gz", snapshot);
    for input in ["spin.dec", "raw", "s", "raw.gz", "s.gz"] {
        for (flag, own) in [("--dump", "raw"), ("--snapshot", "s")] {
            for command in ["exec", "profile"] {
                let before = sandbox.read(input);
                let arguments = format!("{command} {input} --max-steps 1 {flag} {input}");
                let said = sandbox.refusal(&arguments, if input == own { 4 } else { 2 });
                let is_kept = said.contains("in another format") && sandbox.read(input) == before;
                assert!(input == own || is_kept, "{arguments}: {said}");
            }
        }
        let mut debug = sandbox.expanse(&format!("debug {input}"));
        debug.write_stdin(format!("snapshot {input}")).assert().code(i32::from(input != "s"));
    }
    sandbox.refusal("run spin.dec --dump spin.dec", 2);
}

#[test]
fn a_benchmark_spares_the_files_that_it_finds_for_itself() {
    let sandbox = guests().with("cat.in", "x").with("m.toml", "[[workload]]\nfile = 'yes.dec'");
    for arguments in ["bench cat.dec --csv cat.in", "bench m.toml --json yes.dec"] {
        assert!(sandbox.refusal(arguments, 2).contains("is an input"));
    }
}

#[test]
fn a_file_that_shrinks_as_it_is_loaded_is_no_crash() {
    for (name, words) in [("big.hex", "0 0 ffffffff\n"), ("big.dec", "0 0 -1\n")] {
        let sandbox = guests().with(name, words.repeat(2 << 20));
        let mut run = Running::start(&sandbox, &format!("exec {name} --word-size 4 2>&1"));
        let has_it_open = |id: u32| {
            let open = fs::read_dir(format!("/proc/{id}/fd")).into_iter().flatten().flatten();
            open.flat_map(|it| fs::read_link(it.path())).any(|it| it.ends_with(name))
        };
        wait_for(|| (has_it_open(run.0.id()) || run.0.try_wait().unwrap().is_some()).then_some(()));
        File::options().write(true).open(sandbox.path(name)).unwrap().set_len(0).unwrap();
        let (code, said) = (run.code(), String::from_utf8(run.rest_of_output()).unwrap());
        let is_explained = said.contains("changed while") || said.contains("no words");
        assert!(code == Some(0) || code == Some(1) && is_explained, "{code:?}: {said}");
    }
}

#[test]
fn a_file_that_is_too_large_is_refused_unread() {
    let mut sandbox = guests().with("small.exn", "0, 0, -1");
    sandbox.refusal("exec spin.dec --max-steps 1 --snapshot s", 4);
    sandbox.printed("build small.exn -o small.rsl");
    let mut snapshot = sandbox.read("s");
    snapshot[58..66].copy_from_slice(&(1u64 << 40).to_le_bytes());
    let starts = [("raw.bin", vec![1]), ("s", snapshot), ("r.rsl", sandbox.read("small.rsl"))];
    for (name, start) in
        starts.into_iter().chain([("p.gz", packed(b"1")), ("t.dec", b"1 x ".into())])
    {
        sandbox = with_sparse_file(sandbox, name, &start, 7 << 30);
    }
    for (command, cause) in [
        ("exec raw.bin", "more than 2-byte words can address"),
        ("exec raw.bin --word-size 4", "try --memory 1879048192"),
        ("run raw.bin --word-size 4", "try --memory 1879048192"),
        ("profile raw.bin --word-size 4", "try --memory 1879048192"),
        ("debug raw.bin --word-size 4", "try --memory 1879048192"),
        ("bench raw.bin --word-size 4", "memory has 268435456 cells"),
        ("exec - < raw.bin", "limit of 1024 MiB"),
        ("bench cat.dec --input raw.bin", "limit of 1024 MiB"),
        ("exec p.gz", "limit of 1024 MiB"),
        ("exec s", "cut short"),
        ("exec r.rsl", "longer than its header says"),
        ("exec t.dec", "line 1, column 3"),
    ] {
        // The address space has room for the guest, but not for the file.
        let said = sandbox.refusal_under("ulimit -v 2000000", command, 1);
        assert!(said.contains(cause), "{command}: {said}");
    }
}

#[test]
fn a_report_is_written_though_the_larger_files_cannot_be() {
    let sandbox = guests().with("long.dec", "1 ".repeat(5000));
    let flags = "--max-steps 900 --trace t --snapshot s --dump d --report r";
    let said = sandbox.refusal_under("ulimit -f 4", &format!("exec long.dec {flags}"), 1);
    assert_eq!(said.matches("error: cannot write").count(), 3, "{said}");
    assert_eq!(sandbox.json("r")["steps"], 900);
}
