//! For each rule, IR that keeps it and IR that just misses it.

use cranelift_codegen::entity::{EntityRef, PrimaryMap};
use expanse_image::WordSize;
use expanse_image::machine::{Addressing, Condition};

use super::{Violation, verify};
use crate::Address;
use crate::jit::ir::{
    Binding, Block, BlockId, Case, Check, End, Entry, Exit, ExitId, ExitReason, Expression, Fork,
    Frozen, Guest, MOST_SAVED_VALUES, Op, Operator, Place, PrefixId, RegionIr, StepCounters,
    StepFormula, Steps, Sum, ValueId, Word,
};
use crate::marks::{FROZEN, HANDLER, PORT, PRIVATE, WATCHED};

const MEMORY_END: Address = Address(100);
const FROZEN_CELL: Address = Address(7);
const PLAIN_CELL: Address = Address(8);
const ANY_MARK: u8 = PORT | PRIVATE | FROZEN | WATCHED | HANDLER;
const ZERO: Sum = Sum::constant(0);

/// A region that is entered at its first block, and has one exit, which stores nothing.
fn region(blocks: impl IntoIterator<Item = Block>) -> RegionIr {
    RegionIr {
        guest: Guest {
            word_size: WordSize::new(2).unwrap(),
            condition: Condition::AtMostZero,
            addressing: Addressing::Cells,
            has_special_cells: false,
            memory_end: MEMORY_END,
            marks_offset: MEMORY_END.index(),
        },
        blocks: blocks.into_iter().collect(),
        entries: vec![entry(0)],
        exits: PrimaryMap::from_iter([Exit {
            pc: Some(Address(0)),
            fork: None,
            steps: Steps::ONE,
            reason: ExitReason::Interpret,
            prefix: PrefixId::default(),
            saved: Vec::new(),
            stores: Vec::new(),
        }]),
        journal: Vec::new(),
        frozen: vec![Frozen { cell: FROZEN_CELL, word: Word(1) }],
        private: Vec::new(),
        longest_unchecked: Steps::ONE,
        counters: None,
    }
}

fn entry(block: usize) -> Entry {
    Entry { pc: Address(3 * block as u64), block: BlockId::new(block), is_spare: false }
}

fn block(ops: impl IntoIterator<Item = Op>, end: End) -> Block {
    Block { ops: ops.into_iter().collect(), end: Some(end), ..Block::default() }
}

fn leaf(ops: impl IntoIterator<Item = Op>) -> Block {
    block(ops, End::Exit(ExitId::new(0)))
}

fn with_parameter(value: usize, block: Block) -> Block {
    Block { parameters: vec![ValueId::new(value)], ..block }
}

fn branch(taken: usize, not_taken: usize) -> End {
    End::Branch { tested: ZERO, taken: BlockId::new(taken), not_taken: BlockId::new(not_taken) }
}

fn jump(to: usize, arguments: &[Sum]) -> End {
    End::Jump { to: BlockId::new(to), arguments: arguments.to_vec(), steps: Steps::ONE }
}

fn link(pc: Sum) -> End {
    End::Link { pc, steps: Steps::ONE, exit: ExitId::new(0) }
}

fn value(number: usize) -> Sum {
    Sum::of(ValueId::new(number))
}

fn load(to: usize, place: Place) -> Op {
    Op::Load { to: ValueId::new(to), place }
}

fn define(to: usize) -> Op {
    load(to, Place::Cell(PLAIN_CELL))
}

fn compute(value: Expression) -> Op {
    Op::Define { to: ValueId::new(9), value }
}

fn store(place: Place) -> Op {
    Op::Store { place, value: ZERO }
}

fn guard(check: Check) -> Op {
    Op::Guard { check, exit: ExitId::new(0) }
}

fn guard_address(address: Sum, forbidden: u8) -> Op {
    guard(Check::Address { address, forbidden })
}

/// One block that defines values 0 and 1, and goes on with `ops`.
fn straight(ops: impl IntoIterator<Item = Op>) -> RegionIr {
    region([leaf([define(0), define(1)].into_iter().chain(ops))])
}

/// A parent that defines value 0, and its two children.
fn forked([parent, taken, not_taken]: [Vec<Op>; 3]) -> RegionIr {
    let parent = block([define(0)].into_iter().chain(parent), branch(1, 2));
    region([parent, leaf(taken), leaf(not_taken)])
}

fn changed(mut ir: RegionIr, change: impl FnOnce(&mut RegionIr)) -> RegionIr {
    change(&mut ir);
    ir
}

/// `ir`, with an exit that saves the values `saved` and stores value 0 in `cell`.
fn sinking(ir: RegionIr, cell: Address, saved: &[usize]) -> RegionIr {
    changed(ir, |ir| {
        let exit = &mut ir.exits[ExitId::new(0)];
        exit.stores = vec![Binding { cell, value: value(0) }];
        exit.saved = saved.iter().copied().map(ValueId::new).collect();
    })
}

#[track_caller]
fn passes(ir: RegionIr) {
    assert_eq!(verify(&ir), Ok(()));
}

#[track_caller]
fn fails(violation: Violation, ir: RegionIr) {
    assert_eq!(verify(&ir), Err(violation));
}

/// What `first` establishes for `second` holds below it in its tree, and nowhere else.
#[track_caller]
fn must_dominate(violation: Violation, first: impl Fn() -> Op, second: impl Fn() -> Op) {
    passes(forked([vec![first(), second()], vec![], vec![]]));
    passes(forked([vec![first()], vec![second()], vec![]]));
    passes(forked([vec![first()], vec![], vec![second()]]));
    fails(violation, forked([vec![second(), first()], vec![], vec![]]));
    fails(violation, forked([vec![second()], vec![first()], vec![]]));
    fails(violation, forked([vec![], vec![first()], vec![second()]]));
    fails(violation, forked([vec![], vec![second()], vec![first()]]));
    fails(violation, region([block([define(0), first()], jump(1, &[])), leaf([second()])]));
}

#[test]
fn blocks_form_trees() {
    let refused = |blocks: Vec<Block>| fails(Violation::Shape, region(blocks));
    passes(region([block([], branch(1, 2)), leaf([]), leaf([])]));
    refused(vec![block([], branch(1, 2)), leaf([]), Block::default()]);
    refused(vec![block([], branch(1, 1)), leaf([])]);
    refused(vec![block([], branch(1, 2)), leaf([])]);
    refused(vec![block([], branch(1, 2)), leaf([]), with_parameter(0, leaf([]))]);
    refused(vec![block([], jump(2, &[])), leaf([]), block([], branch(1, 3)), leaf([])]);

    let switch = |case| End::Switch {
        value: ZERO,
        cases: vec![Case { word: Word(0), block: BlockId::new(case) }],
        default: BlockId::new(2),
    };
    passes(region([block([], switch(1)), leaf([]), leaf([])]));
    refused(vec![block([], switch(2)), leaf([]), leaf([])]);
}

#[test]
fn each_entry_is_a_root_of_its_own_with_no_parameters() {
    let entered_at = |entries: &[usize]| {
        let roots = [leaf([]), with_parameter(0, leaf([]))];
        let ir = region([block([], branch(1, 2)), leaf([]), leaf([])].into_iter().chain(roots));
        changed(ir, |ir| ir.entries = entries.iter().copied().map(entry).collect())
    };
    passes(entered_at(&[0, 3]));
    for entries in [&[][..], &[0, 0], &[0, 1], &[0, 4], &[0, 5]] {
        fails(Violation::Shape, entered_at(entries));
    }
}

#[test]
fn counting_needs_counters() {
    let counting = || straight([Op::Count(PrefixId::default())]);
    passes(changed(counting(), |ir| ir.counters = Some(StepCounters::new())));
    fails(Violation::Shape, counting());
}

#[test]
fn a_jump_goes_to_a_head_with_an_argument_for_each_parameter() {
    let jumping = |end| {
        region([block([], end), with_parameter(0, block([], branch(2, 3))), leaf([]), leaf([])])
    };
    passes(jumping(jump(1, &[ZERO])));
    for end in [jump(1, &[]), jump(1, &[ZERO, ZERO]), jump(0, &[]), jump(2, &[]), jump(4, &[])] {
        fails(Violation::Jump, jumping(end));
    }
}

#[test]
fn a_value_is_defined_once_and_before_its_uses() {
    let use_it = || Op::Store { place: Place::Cell(PLAIN_CELL), value: value(1) };
    must_dominate(Violation::Dominance, || define(1), use_it);
    fails(Violation::Dominance, straight([define(1)]));
    fails(Violation::Dominance, forked([vec![], vec![define(1)], vec![define(1)]]));
    fails(Violation::Dominance, straight([compute(Expression::Sum(value(9)))]));
}

#[test]
fn every_operand_is_a_use() {
    fn times(count: Sum) -> StepFormula {
        StepFormula::Times { count, each: Steps::ONE }
    }
    fn spend_either(tested: Sum, arms: [Sum; 2]) -> Op {
        Op::Spend(StepFormula::Select { tested, arms: Box::new(arms.map(times)) })
    }
    fn select([tested, taken, not_taken]: [Sum; 3]) -> Op {
        compute(Expression::Select { tested, taken, not_taken })
    }
    fn and(left: Sum, right: Sum) -> Op {
        compute(Expression::Operation { operator: Operator::And, left, right })
    }
    let ops: [fn(Sum) -> Op; _] = [
        |it| compute(Expression::Sum(value(0).plus(2, &it).unwrap())),
        |it| select([it, ZERO, ZERO]),
        |it| select([ZERO, it, ZERO]),
        |it| select([ZERO, ZERO, it]),
        |it| and(it, ZERO),
        |it| and(ZERO, it),
        |it| guard(Check::Branch { tested: it, taken: true }),
        |it| guard(Check::Equals { value: it, expected: Word(0) }),
        |it| guard(Check::Outside { value: it, range: Word(0)..Word(1) }),
        |it| guard_address(it, PORT),
        |it| Op::Output { value: it },
        |it| Op::Spend(times(it)),
        |it| spend_either(it, [ZERO, ZERO]),
        |it| spend_either(ZERO, [it, ZERO]),
        |it| spend_either(ZERO, [ZERO, it]),
    ];
    for op in ops {
        passes(straight([guard(Check::RoomForOutput), op(value(1))]));
        fails(Violation::Dominance, straight([guard(Check::RoomForOutput), op(value(2))]));
    }

    let ends: [fn(Sum) -> End; _] = [
        link,
        |it| jump(3, &[it]),
        |it| End::Branch { tested: it, taken: BlockId::new(1), not_taken: BlockId::new(2) },
        |it| End::Switch { value: it, cases: Vec::new(), default: BlockId::new(1) },
    ];
    let ending =
        |end| region([block([define(0)], end), leaf([]), leaf([]), with_parameter(1, leaf([]))]);
    for end in ends {
        passes(ending(end(value(0))));
        fails(Violation::Dominance, ending(end(value(1))));
    }
}

#[test]
fn a_pointers_guard_dominates_its_use() {
    for place in [Place::Pointer(value(0)), Place::MayAlias(value(0))] {
        let guarded = || guard_address(value(0), ANY_MARK);
        must_dominate(Violation::UnguardedPointer, guarded, || load(1, place));
        must_dominate(Violation::UnguardedPointer, guarded, || store(place));
    }
}

#[test]
fn a_pointers_guard_is_on_the_same_sum() {
    let guarding = |sum| straight([guard_address(sum, ANY_MARK), store(Place::Pointer(value(0)))]);
    let plus = |more: Sum| value(0).plus(1, &more).unwrap();
    passes(guarding(plus(Sum::constant(1 << 16))));
    for other in [value(1), plus(Sum::constant(1)), plus(value(0)), plus(value(1))] {
        fails(Violation::UnguardedPointer, guarding(other));
    }
}

#[test]
fn a_pointers_guard_rules_out_every_mark_that_matters() {
    type MakeOp = fn() -> Op;
    let accesses: [(MakeOp, u8); _] = [
        (|| load(2, Place::MayAlias(value(0))), PORT),
        (|| load(2, Place::Pointer(value(0))), PORT | PRIVATE),
        (|| store(Place::MayAlias(value(0))), PORT | FROZEN | WATCHED | HANDLER),
        (|| store(Place::Pointer(value(0))), ANY_MARK),
    ];
    for (access, needed) in accesses {
        let forbidding = |marks| straight([guard_address(value(0), marks), access()]);
        passes(forbidding(needed));
        for mark in
            [PORT, PRIVATE, FROZEN, WATCHED, HANDLER].into_iter().filter(|mark| needed & mark != 0)
        {
            fails(Violation::UnguardedPointer, forbidding(ANY_MARK & !mark));
        }
    }
}

#[test]
fn each_byte_in_or_out_has_a_guard_of_its_own() {
    let input = |to| Op::Input { to: ValueId::new(to) };
    let output = || Op::Output { value: ZERO };
    let (waiting, room) = (|| guard(Check::InputWaiting), || guard(Check::RoomForOutput));
    must_dominate(Violation::UnguardedBuffer, waiting, || input(1));
    must_dominate(Violation::UnguardedBuffer, room, output);
    passes(straight([waiting(), room(), input(2), output(), waiting(), input(3)]));
    for ir in [
        straight([room(), input(2)]),
        straight([waiting(), output()]),
        straight([waiting(), waiting(), input(2), input(3)]),
        straight([room(), room(), output(), output()]),
        forked([vec![room(), output()], vec![output()], vec![]]),
    ] {
        fails(Violation::UnguardedBuffer, ir);
    }
}

#[test]
fn every_cell_is_inside_memory() {
    let namings: [fn(Address) -> RegionIr; _] = [
        |cell| straight([load(2, Place::Cell(cell))]),
        |cell| straight([store(Place::Cell(cell))]),
        |cell| sinking(straight([]), cell, &[0]),
        |cell| changed(straight([]), |ir| ir.private.push(cell)),
        |cell| changed(straight([]), |ir| ir.frozen.push(Frozen { cell, word: Word(0) })),
    ];
    for naming in namings {
        passes(naming(Address(MEMORY_END.0 - 1)));
        fails(Violation::CellOutsideMemory, naming(MEMORY_END));
    }
}

#[test]
fn a_frozen_cell_is_only_read() {
    passes(straight([load(2, Place::Cell(FROZEN_CELL))]));
    fails(Violation::FrozenCellWritten, straight([store(Place::Cell(FROZEN_CELL))]));
    fails(Violation::FrozenCellWritten, sinking(straight([]), FROZEN_CELL, &[0]));
}

#[test]
fn a_loop_starts_by_checking_its_fuel() {
    let fuel = || guard(Check::FuelLeft);
    let start = || block([], jump(1, &[]));
    let loops: [&dyn Fn(Vec<Op>) -> RegionIr; _] = [
        &|top| region([start(), block(top, jump(1, &[]))]),
        &|top| region([start(), block(top, jump(2, &[])), block([], jump(1, &[]))]),
        &|top| region([start(), block(top, branch(2, 3)), leaf([]), block([], jump(1, &[]))]),
    ];
    for looping in loops {
        passes(looping(vec![fuel()]));
        for top in [vec![], vec![guard(Check::InputWaiting)], vec![define(0), fuel()]] {
            fails(Violation::UncheckedLoop, looping(top));
        }
    }
    // Nothing jumps to an entry, so its jump closes no loop.
    passes(changed(region([leaf([]), block([], jump(0, &[]))]), |ir| ir.entries = vec![entry(1)]));
}

#[test]
fn an_exit_exists_and_says_where_to_go_on() {
    let missing = ExitId::new(1);
    fails(Violation::Exit, straight([Op::Guard { check: Check::FuelLeft, exit: missing }]));
    for end in [End::Exit(missing), End::Link { pc: ZERO, steps: Steps::ONE, exit: missing }] {
        fails(Violation::Exit, region([block([], end)]));
    }
    let without_pc =
        |end| changed(region([block([], end)]), |ir| ir.exits[ExitId::new(0)].pc = None);
    passes(without_pc(link(ZERO)));
    fails(Violation::Exit, without_pc(End::Exit(ExitId::new(0))));
}

#[test]
fn an_exit_that_decides_a_branch_reads_a_cell_inside_memory() {
    let forking = |cell| {
        let fork = Fork { cell, taken: Address(0), not_taken: Address(3) };
        changed(straight([]), |ir| ir.exits[ExitId::new(0)].fork = Some(fork))
    };
    passes(forking(Address(MEMORY_END.0 - 1)));
    fails(Violation::CellOutsideMemory, forking(MEMORY_END));
}

#[test]
fn an_exit_saves_what_its_stores_need() {
    let saving = |saved: &[usize]| sinking(straight([]), PLAIN_CELL, saved);
    passes(saving(&[0, 1]));
    fails(Violation::Exit, saving(&[1]));
    fails(Violation::Exit, saving(&[1, 0]));
    fails(Violation::Dominance, saving(&[0, 2]));
    let guard_first = region([leaf([guard(Check::FuelLeft), define(0)])]);
    fails(Violation::Dominance, sinking(guard_first, PLAIN_CELL, &[0]));
    fails(Violation::Exit, sinking(region([block([define(0)], link(ZERO))]), PLAIN_CELL, &[0]));
}

#[test]
fn an_exit_saves_no_more_than_fits_in_the_frame() {
    let saving = |count| {
        sinking(region([leaf((0..count).map(define))]), PLAIN_CELL, &Vec::from_iter(0..count))
    };
    passes(saving(MOST_SAVED_VALUES));
    fails(Violation::Exit, saving(MOST_SAVED_VALUES + 1));
}

#[test]
fn a_table_has_a_length_that_an_index_can_wrap_round() {
    let looking_up = |length| {
        straight([compute(Expression::Lookup { table: vec![0; length].into(), index: ZERO })])
    };
    passes(looking_up(4));
    for length in [0, 3] {
        fails(Violation::Table, looking_up(length));
    }
}
