//! The compiler that tests hand to the JIT.

use std::collections::VecDeque;

use crate::jit::{Backend, Compiler, Failure, Output, RegionId, RegionIr};

/// Compiles on the caller's thread, so that a panic is the test's own.
#[derive(Default)]
pub(super) struct Inline {
    backend: Option<Backend>,
    queue: VecDeque<(RegionId, RegionIr)>,
}

impl Compiler for Inline {
    fn submit(&mut self, id: RegionId, ir: RegionIr) -> Result<(), Failure> {
        self.queue.push_back((id, ir));
        Ok(())
    }

    fn collect(&mut self) -> Result<Output, Failure> {
        let (id, ir) = self.queue.pop_front().ok_or("nothing was submitted")?;
        let backend = self.backend.take().map_or_else(Backend::new, Ok)?;
        self.backend.insert(backend).compile(id, ir)
    }
}
