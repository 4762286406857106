//! Cranelift, on a thread of its own, so that the guest runs on while its code compiles.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use cranelift_codegen::Context;
use cranelift_codegen::entity::PrimaryMap;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

use super::emit;
use crate::jit::ir::{self, RegionId, RegionIr};
use crate::jit::runtime::{Code, Compiled};

/// Why there will be no more native code.
pub(crate) type Failure = String;

const THREAD_ENDED: &str = "the compiler's thread ended";

pub(crate) struct Output {
    pub(crate) compiled: Compiled,
    /// How long that took, for the statistics.
    pub(crate) time: Duration,
}

/// A queue that turns IR into native code.
pub(crate) trait Compiler: Send {
    fn submit(&mut self, id: RegionId, ir: RegionIr) -> Result<(), Failure>;

    /// Waits for the oldest region that was submitted and has not been collected.
    fn collect(&mut self) -> Result<Output, Failure>;
}

/// Whether the host can run what `emit` writes: Cranelift must know it, and pointers be 64 bits.
pub(crate) fn check_host() -> Result<(), Failure> {
    if !cfg!(target_pointer_width = "64") {
        return Err("it needs a 64-bit host".into());
    }
    cranelift_native::builder_with_options(false).map(drop).map_err(Failure::from)
}

pub(crate) fn memory_refused(cause: io::Error) -> Failure {
    format!("the system refused memory: {cause}")
}

/// Compiles one region at a time, on the caller's thread.
pub(crate) struct Backend {
    isa: OwnedTargetIsa,
    context: Context,
    has_made_trampoline: bool,
}

impl Backend {
    pub(crate) fn new() -> Result<Self, Failure> {
        let isa = host_isa().map_err(|error| error.to_string())?;
        Ok(Self { isa, context: Context::new(), has_made_trampoline: false })
    }

    pub(crate) fn compile(&mut self, id: RegionId, mut ir: RegionIr) -> Result<Output, Failure> {
        let (started, Self { isa, context, .. }) = (Instant::now(), &mut *self);
        ir.frozen.sort_unstable();
        ir.frozen.dedup();
        ir.frozen.shrink_to_fit();
        ir::verify(&ir)
            .map_err(|violation| format!("it made unsound code, in which {violation}"))?;
        let tables = emit::region(&mut context.func, isa.as_ref(), &ir, id);
        let code = Code::new(isa, context, tables)?;
        ir.blocks = PrimaryMap::new();
        let mut trampoline = None;
        if !std::mem::replace(&mut self.has_made_trampoline, true) {
            emit::trampoline(&mut self.context.func, self.isa.as_ref());
            trampoline = Some(Code::new(&self.isa, &mut self.context, Vec::new())?);
        }
        Ok(Output { compiled: Compiled { id, ir, code, trampoline }, time: started.elapsed() })
    }
}

fn host_isa() -> Result<OwnedTargetIsa, Box<dyn std::error::Error>> {
    let mut flags = settings::builder();
    // `simplify` and `emit` leave its optimiser little to find, and it moves each value down to its
    // first use, which in a long block keeps every operand alive until then.
    flags.set("opt_level", "none")?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" })?;
    flags.set("unwind_info", "false")?;
    // Tail calls need it.
    flags.set("preserve_frame_pointers", "true")?;
    // A large region's spill slots could otherwise step over the stack's guard page.
    flags.set("enable_probestack", "true")?;
    flags.set("probestack_strategy", "inline")?;
    Ok(cranelift_native::builder()?.finish(settings::Flags::new(flags))?)
}

/// A [`Backend`] on a thread that starts with the first region, and ends when this is dropped.
#[derive(Default)]
pub(crate) struct CompilerThread(Option<Channels>);

struct Channels {
    regions: Sender<(RegionId, RegionIr)>,
    outputs: Receiver<Result<Output, Failure>>,
}

impl Channels {
    fn to_new_thread() -> Result<Self, Failure> {
        let mut backend = Backend::new()?;
        let ((regions, queue), (replies, outputs)) = (mpsc::channel(), mpsc::channel());
        let work = move || {
            queue
                .iter()
                .try_for_each(|(id, ir)| replies.send(backend.compile(id, ir)).map_err(drop))
        };
        thread::Builder::new()
            .name("compiler".into())
            .spawn(work)
            .map_err(|cause| format!("the system refused a thread: {cause}"))?;
        Ok(Self { regions, outputs })
    }
}

impl Compiler for CompilerThread {
    fn submit(&mut self, id: RegionId, ir: RegionIr) -> Result<(), Failure> {
        let channels = self.0.take().map_or_else(Channels::to_new_thread, Ok)?;
        self.0.insert(channels).regions.send((id, ir)).map_err(|_| THREAD_ENDED.into())
    }

    fn collect(&mut self) -> Result<Output, Failure> {
        self.0.as_ref().and_then(|channels| channels.outputs.recv().ok()).ok_or(THREAD_ENDED)?
    }
}
