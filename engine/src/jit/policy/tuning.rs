//! The JIT's thresholds. They change when things are compiled, never what a guest does, so tests
//! lower them to reach every path with small programs.

use super::Prices;

#[derive(Clone, Debug)]
pub(crate) struct Tuning {
    /// Steps to take before profiling starts. The shortest programs end by then, and a cell that
    /// others only initialise can still be frozen.
    pub(crate) warm_up_steps: u64,
    /// The time that the JIT may lose before it first backs off.
    pub(crate) first_allowance: u64,
    /// Jumps to an address before a region is grown from it.
    pub(crate) hot: u16,
    /// Trips along an edge before a new region follows it.
    pub(crate) warm: u16,
    /// The most instructions in a new region.
    pub(crate) region_size: usize,
    /// The most instructions in a region that is grown again, or that merges others.
    pub(crate) merged_size: usize,
    /// The most cells of a region that may stay in registers, up to 64.
    pub(crate) variables: usize,
    /// Time lost to avoidable exits, for each instruction of a region, before it is grown again.
    pub(crate) loss_before_regrowth: u64,
    /// Jumps between regions, for each instruction to compile, before they are merged.
    pub(crate) links_before_merge: u64,
    /// The exit of a pointer that aliases hides any that follow it, so this many steps are probed.
    pub(crate) probe_steps: u64,
    /// Steps for each op of a guest interpreter's program that may be compiled.
    pub(crate) steps_per_op: u64,
    /// The length of one sample of such a program, in steps.
    pub(crate) sample_steps: u64,
    /// The most regions that may be with the compiler at once.
    pub(crate) queue_length: usize,
    pub(crate) prices: Prices,
    /// Bytes of code and its tables, past which everything is dropped.
    pub(crate) cache_bytes: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            warm_up_steps: 250_000,
            first_allowance: 9_000_000,
            hot: 400,
            warm: 4,
            region_size: 4000,
            merged_size: 6000,
            variables: 64,
            loss_before_regrowth: 300,
            links_before_merge: 50,
            probe_steps: 5000,
            steps_per_op: 400_000,
            sample_steps: 50_000,
            queue_length: 2,
            prices: Prices::default(),
            cache_bytes: 64 << 20,
        }
    }
}
