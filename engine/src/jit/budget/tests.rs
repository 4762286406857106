//! The account, on a simulated clock.

use super::{Budget, Duration, STEPS_PER_AUDIT};

/// The nanoseconds that a guest takes for 100 million steps under the budget, if a plain step
/// takes `plain`, and one with the JIT takes `active` and is entered by `enter`.
fn simulate(plain: f64, active: f64, enter: fn(&mut Budget, u64)) -> f64 {
    let time = |steps: u64, each: f64| Duration::from_nanos((steps as f64 * each) as u64);
    let (mut budget, mut left, mut total) = (Budget::new(1_000_000), 100_000_000, 0.0);
    while left > 0 {
        let rest = budget.rest();
        let steps = rest.unwrap_or(STEPS_PER_AUDIT).min(left);
        if rest.is_some() {
            budget.rested(steps, Some(time(steps, plain)));
        } else {
            enter(&mut budget, steps);
            budget.audit(Some(time(steps, active)));
        }
        total += steps as f64 * if rest.is_some() { plain } else { active };
        left -= steps;
    }
    total
}

#[test]
fn a_losing_jit_costs_under_a_tenth_whatever_its_estimates_say() {
    for plain in [0.5, 2.0, 20.0] {
        for slowdown in [1.2, 2.0, 6.0] {
            for enter in [Budget::profiled, Budget::ran_natively] {
                let total = simulate(plain, plain * slowdown, enter);
                assert!(total <= 1.1e8 * plain + 5e6, "{plain} ns, {slowdown} times: {total}");
            }
        }
    }
}

#[test]
fn a_winning_jit_hardly_rests() {
    for (plain, active) in [(2.0, 0.1), (2.0, 1.5), (20.0, 5.0)] {
        let total = simulate(plain, active, Budget::ran_natively);
        assert!(total <= 1.2e8 * active, "{plain} ns against {active}: {total}");
    }
}

#[test]
fn a_slow_phase_does_not_hide_the_losses_of_the_next() {
    let mut budget = Budget::new(1_000_000);
    (0..5).for_each(|_| budget.rested(100_000, Some(Duration::from_millis(3))));
    // Plain steps now take 1 ns, not 30, and the JIT takes 5, leaving native code every 20.
    let mut lost = 0;
    for _ in 0..1000 {
        match budget.rest() {
            Some(steps) if steps > STEPS_PER_AUDIT => {
                return assert!(lost < 5_000_000, "{lost}");
            }
            Some(steps) => budget.rested(steps, Some(Duration::from_nanos(steps))),
            None => {
                (0..500).for_each(|_| budget.ran_natively(20));
                budget.audit(Some(Duration::from_micros(50)));
                lost += 40_000;
            }
        }
    }
    panic!("it never rested");
}

#[test]
fn a_pause_of_the_process_is_not_held_against_it() {
    let mut budget = Budget::new(1_000_000);
    budget.ran_natively(STEPS_PER_AUDIT);
    budget.audit(Some(Duration::from_secs(3600)));
    assert!(budget.is_in_credit());
}

#[test]
fn a_long_compile_waits_until_it_is_paid_for() {
    let mut budget = Budget::new(1_000_000);
    assert!(budget.pay_ahead(500));
    budget.compiled(Duration::ZERO);
    assert!(!budget.pay_ahead(5000));
    let steps = budget.rest().unwrap();
    budget.rested(steps / 2, None);
    assert!(!budget.is_in_credit());
    budget.rested(steps / 2, None);
    assert!(budget.is_in_credit());
}
