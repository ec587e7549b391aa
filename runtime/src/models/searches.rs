//! Handing over a choice point while the search ends or is cut. A name stands for a branch's engine.

use std::sync::Arc;

use super::race;
use crate::search::model::{Batch, Branches, Crew, News, Report, Shift, Split, Standing};

type Work = &'static str;

const NO_CUTS: usize = usize::MAX;

/// A report that leaves the branch ready, with a solution.
fn report(Shift { lease, .. }: Shift<Work>) -> Report<Work> {
    let (ticket, standing, mut solutions) =
        (lease.ticket, Standing::Ready(lease.work), Batch::default());
    solutions.push(|image| image.push(Default::default()));
    Report { ticket, standing, cut: None, split: None, solutions, bags: Vec::new() }
}

fn splitting(shift: Shift<Work>, level: usize, reach: usize, offshoot: Work) -> Report<Work> {
    Report { split: Some(Split { level, reach, offshoots: vec![offshoot] }), ..report(shift) }
}

fn finishing(shift: Shift<Work>) -> Report<Work> {
    Report { standing: Standing::Finished, ..report(shift) }
}

/// Gives how many solutions it has got, and whether the search has ended.
fn collect(crew: &Crew<Work>, report: Option<Report<Work>>) -> (usize, bool) {
    let mut found = 0;
    let news = crew.collect(report, |batch| found += batch.count());
    (found, matches!(news, News::Ended))
}

/// A search that has been split at level 0, and the principal's shift at its left branch.
fn split_search(reach: usize) -> (Arc<Crew<Work>>, Shift<Work>) {
    let crew = Arc::new(Crew::new(Branches::new("left", false, 1000), 2));
    let root = crew.lead(100, None).unwrap();
    assert_eq!(collect(&crew, Some(splitting(root, 0, reach, "right"))), (1, false));
    let left = crew.lead(100, None).unwrap();
    (crew, left)
}

/// A helper's shift that splits its branch. Tells whether it had one.
fn help_and_split(crew: &Arc<Crew<Work>>) -> impl FnOnce() -> bool + use<> {
    let crew = crew.clone();
    move || {
        crew.help(None).map(|shift| crew.hand_back(splitting(shift, 7, NO_CUTS, "far"))).is_some()
    }
}

/// Finishes all that is left. Gives the branches, and how many solutions that has brought.
fn drain(crew: &Crew<Work>) -> (Vec<Work>, usize) {
    let (mut branches, mut found) = (Vec::new(), collect(crew, None).0);
    while let Some(shift) = crew.lead(100, None) {
        branches.push(shift.lease.work);
        found += collect(crew, Some(finishing(shift))).0;
    }
    assert!(collect(crew, None).1, "a branch has been lost");
    (branches, found)
}

/// Catches a `take_solutions` that ignores the cuts to the left.
#[test]
fn nothing_shows_of_a_branch_that_is_split_while_it_is_cut_away() {
    loom::model(|| {
        let (crew, left) = split_search(0);
        let cut = || {
            let early = collect(&crew, None).0;
            early + collect(&crew, Some(Report { cut: Some(0), ..finishing(left) })).0
        };
        let (_, found) = race(help_and_split(&crew), cut);
        assert_eq!((found, drain(&crew)), (1, (Vec::new(), 0)));
    });
}

/// Catches a `has_ended` that overlooks the branches on lease.
#[test]
fn a_search_does_not_end_while_a_choice_point_is_being_handed_over() {
    loom::model(|| {
        let (crew, left) = split_search(NO_CUTS);
        let (has_helped, (found, has_ended)) =
            race(help_and_split(&crew), || collect(&crew, Some(finishing(left))));
        assert!(has_helped && !has_ended);
        let (branches, more) = drain(&crew);
        assert_eq!((branches, found + more), (vec!["right", "far"], 4));
    });
}

/// Catches a `close` that leaves the branches on lease in the list.
#[test]
fn a_search_that_has_met_its_limit_takes_no_more_branches() {
    loom::model(|| {
        let (crew, left) = split_search(NO_CUTS);
        race(help_and_split(&crew), || {
            collect(&crew, Some(report(left)));
            crew.close(drop);
        });
        assert!(!crew.beg());
        assert_eq!(drain(&crew), (Vec::new(), 0));
    });
}

/// Catches a `carry_out_cuts` that does not wait for the branches to the left.
#[test]
fn a_helpers_cut_counts_only_if_prolog_would_have_got_there() {
    loom::model(|| {
        let (crew, left) = split_search(NO_CUTS);
        crew.hand_back(splitting(left, 10, 10, "middle"));
        let (left, middle) = (crew.lead(100, None).unwrap(), crew.help(None).unwrap());
        let helper = crew.clone();
        let cut_all = move || helper.hand_back(Report { cut: Some(0), ..finishing(middle) });
        let cut_middle = || collect(&crew, Some(Report { cut: Some(10), ..finishing(left) })).0;
        let ((), found) = race(cut_all, cut_middle);
        assert_eq!((found, drain(&crew)), (2, (vec!["right"], 1)));
    });
}
