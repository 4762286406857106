//! The JIT's thresholds. They change when things are compiled, never what a guest does, so tests
//! lower them to reach every path with small programs.

#[derive(Clone, Debug)]
pub(crate) struct Tuning {
    /// Steps to take before profiling starts, which is as far as the shortest programs get.
    pub(crate) warm_up_steps: u64,
    /// Jumps to an address before a region is grown from it.
    pub(crate) hot: u16,
    /// Trips along an edge before a region follows it.
    pub(crate) warm: u16,
    /// The most instructions in a new region.
    pub(crate) region_size: usize,
    /// The most instructions in a region that merges others.
    pub(crate) merged_size: usize,
    /// The most cells of a region that may stay in registers, up to 64.
    pub(crate) variables: usize,
    /// Avoidable exits, for each instruction of a region, before it is compiled again.
    pub(crate) exits_before_regrowth: u64,
    /// Jumps between regions, for each instruction to compile, before they are merged.
    pub(crate) links_before_merge: u64,
    /// A wild pointer's exit hides any that follow it, so this many more steps are checked.
    pub(crate) probe_steps: u64,
    /// Native steps for each op of a guest interpreter's program that may be compiled.
    pub(crate) steps_per_op: u64,
    /// The length of one look at such a program, in steps.
    pub(crate) sample_steps: u64,
    /// Bytes of code and its tables, past which everything is dropped.
    pub(crate) cache_bytes: usize,
    /// Whether to run on while a region compiles, and to heed the clock. If not, a run is repeatable.
    pub(crate) background: bool,
    /// If not, the steps that pass before a region is taken from the compiler.
    pub(crate) latency_steps: u64,
    /// The time that may be lost before the JIT first rests, in interpreted steps.
    pub(crate) opening_balance: u32,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            warm_up_steps: 20_000,
            hot: 400,
            warm: 16,
            region_size: 1500,
            merged_size: 6000,
            variables: 64,
            exits_before_regrowth: 2,
            links_before_merge: 50,
            probe_steps: 5000,
            steps_per_op: 400_000,
            sample_steps: 50_000,
            cache_bytes: 64 << 20,
            background: true,
            latency_steps: 0,
            opening_balance: 900_000,
        }
    }
}
