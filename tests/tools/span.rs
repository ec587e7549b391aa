//! `--span`, on goals whose work and span are known. The goal itself is the first reduction.

use crate::scratch;

#[track_caller]
fn check(goal: &str, work: u64, span: u64) {
    // A tiny nursery turns calls into goals all the time, and moves every stamp.
    for nursery in ["4M", "1K"] {
        let outcome =
            scratch().kl1(&["run", "p.kl1", "--span", "--goal", goal, "--nursery", nursery]);
        let lines = format!("work         {work} reductions\nspan         {span} reductions\n");
        outcome.complains(0, &[&lines]);
    }
}

#[test]
fn a_chain_is_all_span() {
    check("count(10000, _)", 10_002, 10_002);
}

#[test]
fn a_tree_is_as_long_as_it_is_deep() {
    check("tree(12, _)", 8192, 14);
}

#[test]
fn goals_that_share_nothing_run_side_by_side() {
    check("count(3000, _), count(5000, _), count(100, _)", 8104, 5002);
}

#[test]
fn a_binding_orders_goals_whether_or_not_anybody_had_to_wait() {
    check("count(3000, _A), count_after(_A, 5000, _)", 8004, 8004);
    check("count_after(_A, 5000, _), count(3000, _A)", 8004, 8004);
}

#[test]
fn the_stages_of_a_pipeline_overlap() {
    check("produce(5000, _S), consume(_S)", 10_003, 5003);
    check("consume(_S), produce(5000, _S)", 10_003, 5003);
}

#[test]
fn a_result_is_as_late_as_its_inputs() {
    // The tree ends at 12, and `count` then makes 1,025 + 1 reductions.
    check("tree(10, _L), count(~(_L + 1), _)", 3074, 1038);
    // Each node waits for the last leaf before it.
    check("serial_tree(10, 0, _)", 2048, 2048);
}

#[test]
fn a_sequence_waits_for_the_longest_goal_before_it() {
    // The two sides of `&` are predicates too.
    check("(count(3000, _), count(10, _)) & count(5000, _)", 8016, 8005);
}

#[test]
fn the_critical_path_leaves_out_what_is_beside_it() {
    let goal = "tree(15, _), produce(30000, _), count(100000, _A), send_after(_A, a, _)";
    let outcome = scratch().kl1(&["run", "p.kl1", "--span", "--goal", goal]);
    outcome.complains(0, &["100.0%        51.1%  count/2"]);
    assert!(!outcome.stderr.contains("tree/2") && !outcome.stderr.contains("produce/2"));
}
