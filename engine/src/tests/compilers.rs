//! The compilers that tests hand to the JIT.

use std::collections::VecDeque;
#[cfg(test)]
use std::sync::{Arc, Mutex};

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

#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Call {
    Submit,
    Collect,
}

/// Fails at one kind of call, and must not be used after that.
#[cfg(test)]
pub(super) struct Failing {
    inline: Inline,
    call: Call,
    /// None once it has failed.
    successes_left: Option<u32>,
}

#[cfg(test)]
impl Failing {
    pub(super) fn after(successes: u32, call: Call) -> Self {
        Self { inline: Inline::default(), call, successes_left: Some(successes) }
    }

    fn admit(&mut self, call: Call) -> Result<(), Failure> {
        let left = self.successes_left.expect("a compiler that failed is left alone");
        self.successes_left = left.checked_sub((call == self.call).into());
        self.successes_left.map(drop).ok_or_else(|| format!("{call:?} failed"))
    }
}

#[cfg(test)]
impl Compiler for Failing {
    fn submit(&mut self, id: RegionId, ir: RegionIr) -> Result<(), Failure> {
        self.admit(Call::Submit).and_then(|()| self.inline.submit(id, ir))
    }

    fn collect(&mut self) -> Result<Output, Failure> {
        self.admit(Call::Collect).and_then(|()| self.inline.collect())
    }
}

/// The text of each region that went to a compiler.
#[cfg(test)]
#[derive(Clone, Default)]
pub(super) struct Listing(Arc<Mutex<Vec<String>>>);

#[cfg(test)]
impl Listing {
    pub(super) fn of(&self, compiler: Box<dyn Compiler>) -> Box<dyn Compiler> {
        Box::new((self.clone(), compiler))
    }

    pub(super) fn regions(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }
}

#[cfg(test)]
impl Compiler for (Listing, Box<dyn Compiler>) {
    fn submit(&mut self, id: RegionId, ir: RegionIr) -> Result<(), Failure> {
        self.0.0.lock().unwrap().push(ir.to_string());
        self.1.submit(id, ir)
    }

    fn collect(&mut self) -> Result<Output, Failure> {
        self.1.collect()
    }
}
