//! Cranelift, on a thread of its own, so that the guest runs on while its code compiles.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;
use std::time::{Duration, Instant};

use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

use super::emit;
use super::ir::Program;
use super::native::Code;

/// Why there will be no more native code.
pub(super) type Failure = String;

const THREAD_ENDED: &str = "the compiler's thread ended";

pub(super) struct Compiled {
    pub(super) id: u32,
    pub(super) program: Program,
    pub(super) code: Code,
    /// Comes with the first region only.
    pub(super) trampoline: Option<Code>,
    pub(super) time: Duration,
}

/// Compiles regions in the order that they are given. Dropping it ends its thread.
pub(super) struct Compiler {
    programs: Sender<(u32, Program)>,
    results: Receiver<Result<Compiled, Failure>>,
}

/// Whether the host can run what `emit` writes: Cranelift must know it, and pointers be 64 bits.
pub(super) fn check_host() -> Result<(), Failure> {
    if !cfg!(target_pointer_width = "64") {
        return Err("it needs a 64-bit host".into());
    }

    cranelift_native::builder_with_options(false).map(drop).map_err(Failure::from)
}

pub(super) fn memory_refused(cause: io::Error) -> Failure {
    format!("the system refused memory: {cause}")
}

impl Compiler {
    pub(super) fn start() -> Result<Self, Failure> {
        let isa = host_isa().map_err(|error| error.to_string())?;
        let (programs, queue) = mpsc::channel::<(u32, Program)>();
        let (replies, results) = mpsc::channel();
        let work = move || {
            let mut context = Context::new();
            queue.iter().enumerate().try_for_each(|(number, (id, program))| {
                replies.send(compile(&isa, &mut context, id, program, number == 0)).map_err(drop)
            })
        };
        thread::Builder::new()
            .name("compiler".into())
            .spawn(work)
            .map_err(|cause| format!("the system refused a thread: {cause}"))?;
        Ok(Self { programs, results })
    }

    pub(super) fn submit(&self, id: u32, program: Program) -> Result<(), Failure> {
        self.programs.send((id, program)).map_err(|_| THREAD_ENDED.into())
    }

    pub(super) fn finished(&self, wait: bool) -> Result<Option<Compiled>, Failure> {
        let result = if wait {
            self.results.recv().map_err(TryRecvError::from)
        } else {
            self.results.try_recv()
        };
        match result {
            Ok(result) => result.map(Some),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(THREAD_ENDED.into()),
        }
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
    Ok(cranelift_native::builder()?.finish(settings::Flags::new(flags))?)
}

fn compile(
    isa: &OwnedTargetIsa,
    context: &mut Context,
    id: u32,
    mut program: Program,
    first: bool,
) -> Result<Compiled, Failure> {
    let started = Instant::now();
    let mut trampoline = None;
    if first {
        emit::trampoline(&mut context.func, isa.as_ref());
        trampoline = Some(Code::new(isa, context, Vec::new())?);
    }
    let tables = emit::region(&mut context.func, isa.as_ref(), &program, id);
    let code = Code::new(isa, context, tables)?;
    program.blocks = Vec::new();
    program.frozen.sort_unstable();
    program.frozen.dedup();
    program.frozen.shrink_to_fit();
    Ok(Compiled { id, program, code, trampoline, time: started.elapsed() })
}
