//! Numbers, as the command line takes them and as people are shown them.

use crate::Sandbox;
use crate::exec::SPIN;

#[test]
fn a_count_may_have_an_exponent_or_underscores() {
    let sandbox = Sandbox::new().with("spin.dec", SPIN).with("a.exn", "0, 0, -1");
    for count in ["1500", "1_500", "1.5e3", "0x5DC"] {
        let said = sandbox.refusal(&format!("exec spin.dec --max-steps {count}"), 4);
        assert!(said.contains("after 1500 steps"), "{said}");
    }
    for arguments in [
        "run a.exn --word-size 4 --memory 1e3 --max-passes 1e2 --max-work 1_000_000",
        "profile a.exn --top 1e1",
        "bench gcd:1e1 --repeats 1e0 --interpret",
    ] {
        sandbox.expanse(arguments).assert().success();
    }
    for flag in ["--max-steps 1.5", "--max-steps -1", "--max-steps 1e20", "--memory 0e3"] {
        assert!(
            sandbox.refusal(&format!("exec spin.dec {flag}"), 2).contains("a whole number from")
        );
    }
}

#[test]
fn a_pc_of_minus_one_reads_so_except_in_json() {
    let sandbox = Sandbox::new().with("halt.dec", "3 3 -1 0");
    let said = sandbox.refusal("exec halt.dec --stats --snapshot s --report r.json", 0);
    assert!(said.contains("halted, at pc -1\n"), "{said}");
    assert!(sandbox.refusal("exec s", 0).contains("at pc -1;"));
    assert_eq!(sandbox.json("r.json")["pc"], 65535);
}
