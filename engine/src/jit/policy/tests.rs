//! The policy, on simulated guests. There is no compiler here, and no memory.

use super::*;
use crate::jit::profile::Effort;

/// What a guest does with the JIT.
#[derive(Clone, Copy)]
struct Guest {
    /// Its hot code, all of which runs equally often, and how much of it a region can hold.
    instructions: u64,
    per_region: u64,
    /// The steps that native code takes before it stops for `exit`.
    stay: u64,
    exit: ExitKind,
    /// A region is invalidated after this many steps.
    lifetime: u64,
    ops_per_instruction: u64,
}

const FRIENDLY: Guest = Guest {
    instructions: 500,
    per_region: 4000,
    stay: u64::MAX,
    exit: ExitKind::OutOfFuel,
    lifetime: u64::MAX,
    ops_per_instruction: 1,
};

/// A run of a guest under the policy. Its `time` is worked out here, by prices of its own.
struct Simulation {
    policy: Policy,
    steps: u64,
    native_steps: u64,
    time: u64,
    compiling: VecDeque<(RegionId, u64)>,
    /// Each with its instructions, and the step count at which it arrived.
    installed: Vec<(RegionId, u64, u64)>,
    /// Every request, with the step count at which it was made.
    requests: Vec<(u64, Request)>,
    /// The step count at the start of each back-off.
    back_offs: Vec<u64>,
    /// Whether the guest is in compiled code.
    is_at_entry: bool,
}

impl Simulation {
    fn new(shares_processor: bool) -> Self {
        let (compiling, installed, requests, back_offs) = Default::default();
        let policy = Policy::new(Tuning::default(), 0, shares_processor);
        Self {
            policy,
            steps: 0,
            native_steps: 0,
            time: 0,
            compiling,
            installed,
            requests,
            back_offs,
            is_at_entry: false,
        }
    }

    fn of(guest: Guest, steps: u64) -> Self {
        let mut simulation = Self::new(false);
        simulation.run(guest, steps);
        simulation
    }

    fn run(&mut self, guest: Guest, steps: u64) {
        let end = self.steps + steps;
        while self.steps < end {
            let steps = self.steps;
            for (region, ..) in self.installed.extract_if(.., |it| steps - it.2 >= guest.lifetime) {
                self.policy.observe(Event::Removed(region));
            }
            let was_backed_off =
                matches!(self.policy.mode, Mode::BackedOff { until } if steps < until);
            match self.policy.decide() {
                Decision::Interpret { steps } => {
                    self.back_offs.extend((!was_backed_off).then_some(self.steps));
                    let steps = steps.min(end - self.steps);
                    self.advance(steps, steps, Event::Interpreted { steps });
                }
                Decision::Run { native_steps, profiled_steps, .. } => {
                    self.run_stretch(guest, native_steps.min(end - steps), profiled_steps);
                }
                Decision::Compile(request) => self.prepare(guest, request),
                Decision::Install => {
                    let (region, instructions) = self.compiling.pop_front().unwrap();
                    self.installed.push((region, instructions, steps));
                    self.policy.observe(Event::Installed);
                }
                Decision::Postpone(_) => {}
                decision => panic!("nothing called for {decision:?}"),
            }
        }
    }

    fn advance(&mut self, steps: u64, time: u64, event: Event) {
        (self.steps, self.time) = (self.steps + steps, self.time + time);
        self.policy.observe(event);
    }

    /// The guest goes round its code, natively where that is compiled.
    fn run_stretch(&mut self, guest: Guest, native_steps: u64, profiled_steps: u64) {
        let compiled = self.installed.iter().map(|it| it.1).sum::<u64>().min(guest.instructions);
        let missing = guest.instructions - compiled;
        self.is_at_entry =
            compiled > 0 && (!self.is_at_entry || (missing == 0 && guest.stay == u64::MAX));
        if self.is_at_entry {
            let (stay, exit) =
                if missing > 0 { (compiled, ExitKind::NoRegion) } else { (guest.stay, guest.exit) };
            let (steps, region) = (stay.min(native_steps), self.installed[0].0);
            self.native_steps += steps;
            let time = 40 + steps * guest.ops_per_instruction / 16;
            self.advance(steps, time, Event::RanNatively { steps, links: 0, region, exit });
        } else {
            let steps = missing.clamp(1, profiled_steps);
            self.advance(
                steps,
                40 + steps * 4 / 3,
                Event::Profiled { steps, effort: Effort::default() },
            );
            if missing > self.compiling.iter().map(|it| it.1).sum() {
                self.policy.observe(Event::ReachedHotAddress(Address(0)));
            }
        }
    }

    fn prepare(&mut self, guest: Guest, request: Request) {
        let instructions = match request {
            Request::Seed { limit, .. } => {
                guest.instructions.min(guest.per_region).min(limit.effort)
            }
            Request::Regrow { region, .. } => {
                self.installed.retain(|it| it.0 != region);
                self.policy.observe(Event::Prepared { request, effort: 0, submitted: None });
                guest.instructions
            }
            request => panic!("nothing called for {request:?}"),
        };
        let (region, ops) =
            (RegionId(self.requests.len() as u32), instructions * guest.ops_per_instruction);
        self.requests.push((self.steps, request));
        self.compiling.push_back((region, instructions));
        let submitted =
            Some(Submitted { region, instructions, ops, mispredictions: 0, is_closed: true });
        let time = 30_000
            + 400 * instructions
            + ops * if self.policy.shares_processor { 3000 } else { 250 };
        self.advance(0, time, Event::Prepared { request, effort: instructions, submitted });
    }
}

const HOSTILE: [Guest; 5] = [
    // It leaves native code at once.
    Guest { stay: 3, exit: ExitKind::UnusualStep, ..FRIENDLY },
    // It leaves by an edge that growing the region never covers.
    Guest { stay: 10, exit: ExitKind::NewPath, ..FRIENDLY },
    // It rewrites its code.
    Guest { lifetime: 1000, ..FRIENDLY },
    // Its native code is slower than the interpreter.
    Guest { instructions: 20, ops_per_instruction: 30, ..FRIENDLY },
    // It has no end of code.
    Guest { instructions: 1 << 30, ..FRIENDLY },
];

#[test]
fn no_guest_loses_more_than_a_quarter_and_twenty_milliseconds() {
    const TWENTY_MILLISECONDS: u64 = 13_000_000;
    for (number, guest) in HOSTILE.into_iter().enumerate() {
        for shares_processor in [false, true] {
            let mut run = Simulation::new(shares_processor);
            while run.steps < 400_000_000 {
                run.run(guest, 100_000 + run.steps / 8);
                let (time, steps) = (run.time, run.steps);
                assert!(
                    time <= steps * 5 / 4 + TWENTY_MILLISECONDS,
                    "guest {number}: {time} for {steps}"
                );
            }
        }
    }
}

#[test]
fn back_offs_double_while_nothing_pays_and_then_stay_the_same() {
    let run = Simulation::of(HOSTILE[0], 6_000_000_000);
    let gaps: Vec<_> = run.back_offs.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(gaps[..5].windows(2).all(|pair| pair[1] > pair[0] * 3 / 2), "{gaps:?}");
    assert!(gaps.len() > 7 && gaps[6..].iter().all(|&gap| gap < gaps[5] * 5 / 4), "{gaps:?}");
    assert!(run.time < run.steps * 9 / 8, "{}", run.time);
}

#[test]
fn a_friendly_guest_is_compiled_once_and_never_backed_off_from() {
    let run = Simulation::of(FRIENDLY, 1_000_000_000);
    assert_eq!((run.requests.len(), run.back_offs.len()), (1, 0));
    assert!(run.steps - run.native_steps < 2_000_000, "{}", run.native_steps);
}

#[test]
fn wide_code_warms_up_and_stays_native() {
    let wide = Guest { instructions: 40_000, per_region: 1500, ..FRIENDLY };
    let mut run = Simulation::of(wide, 400_000_000);
    let (native_steps, back_offs) = (run.native_steps, run.back_offs.len());
    run.run(wide, 1_000_000_000);
    assert_eq!((run.native_steps - native_steps, run.back_offs.len()), (1_000_000_000, back_offs));
}

#[test]
fn a_good_phase_does_not_pay_for_a_long_bad_one() {
    let mut run = Simulation::of(FRIENDLY, 50_000_000_000);
    let time = run.time;
    run.run(HOSTILE[0], 1_000_000_000);
    assert!(run.time - time < 1_400_000_000, "{}", run.time - time);
}

#[test]
fn a_guest_that_turns_friendly_is_noticed() {
    let mut run = Simulation::of(HOSTILE[2], 100_000_000);
    let native_steps = run.native_steps;
    run.run(FRIENDLY, 1_000_000_000);
    assert!(run.native_steps - native_steps > 800_000_000, "{}", run.native_steps);
}

#[test]
fn a_region_that_regrowing_does_not_help_is_regrown_ever_more_seldom() {
    let run =
        Simulation::of(Guest { stay: 2000, exit: ExitKind::NewPath, ..FRIENDLY }, 2_000_000_000);
    let regrowths = run.requests.iter().filter(|it| matches!(it.1, Request::Regrow { .. }));
    let steps: Vec<_> = regrowths.map(|it| it.0).collect();
    assert!((6..20).contains(&steps.len()), "{steps:?}");
    let [.., before, last] = steps[..] else { unreachable!() };
    assert!(last - before > 8 * (steps[1] - steps[0]), "{steps:?}");
}

/// A policy that has just sent a region of so many `ops` to the compiler.
fn compiling(ops: u64) -> Policy {
    let mut policy = Policy::new(Tuning { warm_up_steps: 0, ..Tuning::default() }, 0, false);
    policy.observe(Event::ReachedHotAddress(Address(9)));
    let Decision::Compile(request @ Request::Seed { pc: Address(9), .. }) = policy.decide() else {
        panic!("a hot address is compiled");
    };
    let submitted = Submitted {
        region: RegionId(0),
        instructions: ops,
        ops,
        mispredictions: 0,
        is_closed: true,
    };
    policy.observe(Event::Prepared { request, effort: ops, submitted: Some(submitted) });
    policy
}

#[test]
fn a_region_is_due_after_a_number_of_steps_that_follows_from_its_size() {
    let wait = |ops| {
        let (mut policy, mut steps) = (compiling(ops), 0);
        while policy.decide() != Decision::Install {
            policy.observe(Event::Interpreted { steps: 1000 });
            steps += 1000;
        }
        steps
    };
    assert!((8 * wait(300)..10 * wait(300)).contains(&wait(3000)));
}

#[test]
fn a_hot_address_waits_while_the_queue_is_full() {
    let mut policy = compiling(100);
    policy.tuning.queue_length = 1;
    policy.observe(Event::ReachedHotAddress(Address(30)));
    assert_eq!(policy.decide(), Decision::Postpone(Address(30)));
}

#[test]
fn regions_are_merged_only_if_their_links_are_close_together() {
    for (steps_per_link, merges) in [(20, true), (20_000, false)] {
        let mut policy = compiling(100);
        policy.observe(Event::Installed);
        let (region, exit) = (RegionId(0), ExitKind::OutOfFuel);
        policy.observe(Event::RanNatively {
            steps: 100_000 * steps_per_link,
            links: 100_000,
            region,
            exit,
        });
        assert_eq!(matches!(policy.decide(), Decision::Compile(Request::Merge { .. })), merges);
    }
}

#[test]
fn after_a_failure_there_is_only_the_interpreter() {
    let mut policy = compiling(100);
    policy.observe(Event::Failed);
    policy.observe(Event::Interpreted { steps: 1 << 40 });
    assert_eq!(policy.decide(), Decision::Interpret { steps: u64::MAX });
}
