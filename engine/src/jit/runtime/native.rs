//! Executable memory, and the call into it. This is all of the engine's `unsafe`.
#![allow(unsafe_code)]

use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError, default_libcall_names};
use rustc_hash::FxHashMap;

use super::frame::{Frame, LINK_SLOTS, Link, Trampoline};
use crate::Address;
use crate::io::Buffers;
use crate::jit::ir::{ExitId, MOST_SAVED_VALUES, RegionId, Word};
use crate::pages::PAGE_BYTES;
use crate::state::State;

/// One function, in pages of its own that are written first and only then made executable.
pub(crate) struct Code {
    module: Option<JITModule>,
    address: usize,
    bytes: usize,
    /// Data that the code points into.
    tables: Vec<Vec<u8>>,
}

impl Code {
    /// Compiles the function in `context`, and clears that for the next.
    pub(crate) fn new(
        isa: &OwnedTargetIsa,
        context: &mut Context,
        tables: Vec<Vec<u8>>,
    ) -> Result<Self, String> {
        let mut code = Self { module: None, address: 0, bytes: 0, tables };
        let builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        let module = code.module.insert(JITModule::new(builder));
        let describe = |error: ModuleError| format!("{error:#}");
        let id = module.declare_anonymous_function(&context.func.signature).map_err(describe)?;
        module.define_function(id, context).map_err(describe)?;
        module
            .finalize_definitions()
            .map_err(|error| format!("the system refused executable pages: {}", describe(error)))?;
        code.address = module.get_finalized_function(id).expose_provenance();
        code.bytes = context.compiled_code().map_or(0, |compiled| compiled.code_buffer().len());
        context.clear();
        Ok(code)
    }

    /// The memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        self.bytes.next_multiple_of(PAGE_BYTES) + self.tables.iter().map(Vec::len).sum::<usize>()
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: only a `Runner` calls code, and it holds that code until it has removed
            // every link to it. It is borrowed while native code runs, so none is running now.
            unsafe { module.free_memory() }
        }
    }
}

/// The address of `cell`, as the guest has it.
pub(super) fn word_for(state: &State, cell: Address) -> Word {
    Word(state.rules().addressing.address(cell.0, state.memory.word_size()))
}

/// Owns the code of one machine's regions, and the links between them.
pub(super) struct Runner {
    trampoline: Code,
    /// The code of each region, and the slots that have ever linked to it.
    regions: FxHashMap<RegionId, (Code, Vec<usize>)>,
    /// Every link that a lookup can match points into `regions`.
    links: Vec<Link>,
    frame: Frame,
}

impl Runner {
    pub(super) fn new(trampoline: Code) -> Self {
        let links = (0..LINK_SLOTS).map(Link::empty).collect();
        let frame = Frame {
            buffers: 0,
            links: 0,
            links_taken: 0,
            region: RegionId::default(),
            exit: ExitId::default(),
            fuel: 0,
            pc: 0,
            saved: [0; MOST_SAVED_VALUES],
        };
        Self { trampoline, regions: Default::default(), links, frame }
    }

    pub(super) fn add(&mut self, region: RegionId, code: Code) {
        self.remove(region);
        self.regions.insert(region, (code, Vec::new()));
    }

    pub(super) fn remove(&mut self, region: RegionId) {
        if let Some((code, slots)) = self.regions.remove(&region) {
            for slot in slots {
                if self.links[slot].code == code.address {
                    self.links[slot] = Link::empty(slot);
                }
            }
        }
    }

    /// Makes jumps to the address `pc` go straight to entry number `entry` of `region`.
    pub(super) fn link(&mut self, pc: Word, region: RegionId, entry: u32) -> Link {
        let (code, slots) =
            self.regions.get_mut(&region).expect("the cache links only what it added");
        let (link, slot) =
            (Link { pc: pc.0, code: code.address, entry: entry.into() }, Link::slot(pc.0));
        if let Err(place) = slots.binary_search(&slot) {
            slots.insert(place, slot);
        }
        self.links[slot] = link;
        link
    }

    /// Runs from an entry of `region`, which was compiled for `state`, until some region leaves.
    pub(super) fn run(
        &mut self,
        region: RegionId,
        entry: u32,
        state: &mut State,
        buffers: &mut Buffers,
        fuel: i64,
    ) -> &Frame {
        let link = self.link(word_for(state, state.pc), region, entry);
        self.frame.buffers = std::ptr::from_mut(buffers).expose_provenance();
        self.frame.links = self.links.as_ptr().expose_provenance();
        self.frame.links_taken = 0;
        let (reach, cells) = (state.reach().0, state.memory.cells_pointer());
        // SAFETY: the trampoline was compiled with this signature, and every region that it can
        // reach is alive. A region touches a cell only at a fixed address that was inside this
        // memory when it was compiled, or at one that it has just compared with `reach`, or at any
        // address of a narrow word, whose whole address space is mapped. It checks the indices
        // of the buffers before it uses them, and saves no more than fits in the frame. The verifier
        // has checked each of these on its IR.
        unsafe {
            let address = std::ptr::with_exposed_provenance::<u8>(self.trampoline.address);
            let trampoline = std::mem::transmute::<*const u8, Trampoline>(address);
            trampoline(cells, fuel, reach, &raw mut self.frame, link.entry, link.code);
        }
        &self.frame
    }
}
