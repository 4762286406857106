//! Translates a [`RegionIr`] to Cranelift's IR.
//!
//! A region is a function of the cells' address, the fuel, the reach, the frame and the number of
//! an entry. Regions tail-call each other, so the stack never grows.

mod control;
mod journal;
mod ops;
mod values;

use cranelift_codegen::entity::{PrimaryMap, SecondaryMap};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AbiParam, Function, InstBuilder, MemFlagsData, Signature, Type, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use self::values::Recent;
use crate::jit::ir::{BlockId, RegionId, RegionIr, ValueId};
use crate::memory::storage_bytes;

const REGION_PARAMETERS: usize = 5;
const TRUSTED: MemFlagsData = MemFlagsData::trusted();

fn signature(convention: CallConv, parameters: usize) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params = vec![AbiParam::new(I64); parameters];
    signature
}

/// Starts `function`, and gives its parameters.
fn begin<'a>(
    function: &'a mut Function,
    context: &'a mut FunctionBuilderContext,
) -> (FunctionBuilder<'a>, Vec<Value>) {
    let mut builder = FunctionBuilder::new(function, context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let parameters = builder.block_params(start).to_vec();
    (builder, parameters)
}

/// Writes a function with the C convention that calls a region.
pub(super) fn trampoline(function: &mut Function, isa: &dyn TargetIsa) {
    function.signature = signature(isa.default_call_conv(), REGION_PARAMETERS + 1);
    let mut context = FunctionBuilderContext::new();
    let (mut builder, parameters) = begin(function, &mut context);
    let region = builder.import_signature(signature(CallConv::Tail, REGION_PARAMETERS));
    builder.ins().call_indirect(
        region,
        parameters[REGION_PARAMETERS],
        &parameters[..REGION_PARAMETERS],
    );
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
}

/// Writes region number `id`, and gives the tables that its code points into.
pub(super) fn region(
    function: &mut Function,
    isa: &dyn TargetIsa,
    ir: &RegionIr,
    id: RegionId,
) -> Vec<Vec<u8>> {
    function.signature = signature(CallConv::Tail, REGION_PARAMETERS);
    let mut context = FunctionBuilderContext::new();
    let (mut builder, parameters) = begin(function, &mut context);
    let (cells, fuel, reach, frame, entry) =
        (parameters[0], parameters[1], parameters[2], parameters[3], parameters[4]);
    let mut emitter = Emitter {
        ir,
        id,
        word: Type::int_with_byte_size(storage_bytes(ir.guest.word_size) as u16).unwrap_or(I64),
        blocks: ir.blocks.keys().map(|_| builder.create_block()).collect(),
        inherited: SecondaryMap::new(),
        recent: Recent::default(),
        values: SecondaryMap::new(),
        leave: builder.create_block(),
        link: None,
        journal: Vec::new(),
        tables: Vec::new(),
        cells,
        fuel,
        reach,
        frame,
        builder,
    };
    emitter.open_journal();
    emitter.dispatch_entry(entry);
    for id in ir.blocks.keys() {
        emitter.block(id);
    }
    emitter.shared_blocks();
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(isa.frontend_config());
    emitter.tables
}

struct Emitter<'a> {
    builder: FunctionBuilder<'a>,
    ir: &'a RegionIr,
    id: RegionId,
    /// The type that cells are stored in. Bits above the word's own are garbage until stored.
    word: Type,
    blocks: PrimaryMap<BlockId, ir::Block>,
    /// The fuel and the sums that each block inherits. A head has its fuel as a parameter instead.
    inherited: SecondaryMap<BlockId, Option<(Value, Recent)>>,
    recent: Recent,
    values: SecondaryMap<ValueId, Option<Value>>,
    /// Returns to the dispatcher, given the fuel and an exit.
    leave: ir::Block,
    /// Goes to another region, given the fuel, an exit and a pc.
    link: Option<ir::Block>,
    journal: Vec<ir::StackSlot>,
    tables: Vec<Vec<u8>>,
    cells: Value,
    fuel: Value,
    reach: Value,
    frame: Value,
}

impl Emitter<'_> {
    fn block(&mut self, id: BlockId) {
        let (source, block) = (&self.ir.blocks[id], self.blocks[id]);
        self.builder.switch_to_block(block);
        let at_head = || (self.builder.append_block_param(block, I64), Recent::default());
        (self.fuel, self.recent) = self.inherited[id].take().unwrap_or_else(at_head);
        for &value in &source.parameters {
            self.values[value] = Some(self.builder.append_block_param(block, self.word));
        }
        for op in &source.ops {
            self.op(op);
        }
        self.end(source.end.as_ref().expect("the verifier saw an end"));
    }
}
