//! Removes the block parameters that only ever pass one value on.
//!
//! Cranelift keeps those whose value is the parameter of an enclosing loop. Each then costs a register,
//! and a move in every round.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, BlockArg, BlockCall, Function, Inst, Value};

/// A jump: its instruction, and which of that one's targets it is.
type Edge = (Inst, usize);

pub(super) fn prune_parameters(function: &mut Function) {
    let mut edges: SecondaryMap<Block, Vec<Edge>> = SecondaryMap::new();
    let dfg = &function.dfg;
    for jump in function.layout.blocks().filter_map(|block| function.layout.last_inst(block)) {
        let targets = dfg.insts[jump].branch_destination(&dfg.jump_tables, &dfg.exception_tables);
        for (index, target) in targets.iter().enumerate() {
            edges[target.block(&dfg.value_lists)].push((jump, index));
        }
    }
    let joins = |&block: &Block| !edges[block].is_empty() && dfg.num_block_params(block) > 0;
    let joins: Vec<_> = function.layout.blocks().filter(joins).collect();
    while joins.iter().filter(|&&block| prune_block(function, block, &edges[block])).count() > 0 {}
}

fn target(function: &Function, (jump, index): Edge) -> BlockCall {
    let dfg = &function.dfg;
    dfg.insts[jump].branch_destination(&dfg.jump_tables, &dfg.exception_tables)[index]
}

/// Tells whether it has removed any.
fn prune_block(function: &mut Function, block: Block, edges: &[Edge]) -> bool {
    let count = function.dfg.num_block_params(block);
    for position in (0..count).rev() {
        let Some(value) = only_value(function, block, position, edges) else { continue };
        let dfg = &mut function.dfg;
        let parameter = dfg.block_params(block)[position];
        dfg.remove_block_param(parameter);
        dfg.change_to_alias(parameter, value);
        for &(jump, index) in edges {
            let targets = dfg.insts[jump]
                .branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables);
            targets[index].remove(position, &mut dfg.value_lists);
        }
    }
    function.dfg.num_block_params(block) < count
}

/// What all jumps pass for a parameter, apart from the parameter itself.
fn only_value(function: &Function, block: Block, position: usize, edges: &[Edge]) -> Option<Value> {
    let dfg = &function.dfg;
    let passed = |&edge: &Edge| match target(function, edge).args(&dfg.value_lists).nth(position) {
        Some(BlockArg::Value(value)) => Some(dfg.resolve_aliases(value)),
        _ => None,
    };
    let mut others =
        edges.iter().map(passed).filter(|&value| value != Some(dfg.block_params(block)[position]));
    let first = others.next()?;
    others.all(|other| other == first).then_some(first)?
}
