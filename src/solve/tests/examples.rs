//! The paper's running example, and two on a line where its algorithms fall short.

use super::naive::Dense;
use crate::solve::costs::lists::Lists;
use crate::solve::median::local_search::swaps::{Swap, Swaps};
use crate::solve::median::solver::Layout;
use crate::solve::model::allowed::Rule;
use crate::solve::{Allowed, Assignment, Heuristic, Solver, Stop, Total, paper};
use crate::support::run::Run;

const F1: u32 = 0;
const F2: u32 = 1;
const C1: u32 = 2;
const C2: u32 = 3;

/// Costs that give every total in the paper's Figures 2 and 3.
fn figure_1() -> Dense {
    Dense::unweighted(
        vec![vec![21, 28, 17, 48], vec![38, 1, 6, 6], vec![26, 32, 31, 21], vec![3, 4, 6, 1]],
        2,
    )
}

fn on_a_line(users: &[u32], facilities: [u32; 2], candidates: &[u32]) -> Dense {
    let row = |user: &u32| facilities.iter().chain(candidates).map(|site| site.abs_diff(*user)).collect();
    Dense::unweighted(users.iter().map(row).collect(), 2)
}

/// Those of kLNB, FR2FP, FR2FP-ex and `auto`.
fn totals(dense: &Dense, k: usize) -> [Total; 4] {
    let (table, run, allowed) = (dense.table(), Run::quiet(), Allowed::counts(2, k));
    let problem = dense.problem(&table);
    [Some(Heuristic::Klnb), Some(Heuristic::Fr2fp), Some(Heuristic::Fr2fpEx), None].map(|heuristic| {
        let mut solver = Solver::new(&problem, dense.today().into(), allowed, Layout::Any, 0, &run).unwrap();
        let solution = match heuristic {
            Some(heuristic) => solver.run_heuristic(heuristic, allowed, k),
            None => solver.prove(
                allowed,
                &Stop { gap: 0.0, deadline: None, most_passes: None, enough: None },
                &|_, _| {},
            ),
        };
        solution.unwrap().total.unwrap()
    })
}

#[test]
fn klnb_follows_figure_2_step_by_step() {
    let (dense, run) = (figure_1(), Run::quiet());
    let table = dense.table();
    let problem = dense.problem(&table);
    let today = Assignment::to_nearest(&table, &dense.today(), &run).unwrap();
    let mut swaps = Swaps::new(Lists::new(&problem, &today, &run).unwrap(), dense.today());
    let steps = [
        ([(F1, C1, -2), (F1, C2, 0), (F2, C1, -1), (F2, C2, 2)], Swap { close: F2, open: C2, saving: 2 }),
        ([(F1, F2, -2), (F1, C1, 4), (C2, C1, -3), (C2, F2, -2)], Swap { close: F1, open: C1, saving: 4 }),
    ];
    for (reductions, best) in steps {
        for (close, open, reduction) in reductions {
            assert_eq!(swaps.exact_saving(Some(close), Some(open)).unwrap(), reduction, "{close} for {open}");
        }
        assert_eq!(swaps.exact_best(Rule::Within(Allowed::counts(2, 2)), 1).unwrap(), Some(best));
        swaps.apply(best);
    }
    assert_eq!(swaps.exact_total().unwrap(), 45);
}

#[test]
fn fr2fp_follows_figure_3_step_by_step() {
    let (dense, run) = (figure_1(), Run::quiet());
    let table = dense.table();
    let problem = dense.problem(&table);
    let total = |sites: &[u32]| {
        let open: Vec<bool> = (0..4).map(|site| sites.contains(&site)).collect();
        Assignment::to_nearest(&table, &open, &run).unwrap().total(&problem).unwrap()
    };
    assert_eq!([F1, F2, C1, C2].map(|site| total(&[site])), [88, 65, 60, 76]);
    assert_eq!([F1, F2, C2].map(|site| total(&[C1, site])), [52, 53, 45]);
    assert_eq!(paper::fr2fp(&problem, Allowed::counts(2, 2), &run).unwrap(), [C1, C2]);
    assert_eq!(paper::fr2fp(&problem, Allowed::counts(2, 1), &run).unwrap(), [C1, F1]);
}

#[test]
fn fr2fp_and_its_exchanges_can_end_worse_than_today() {
    assert_eq!(totals(&on_a_line(&[8, 17], [6, 21], &[12]), 1), [6, 7, 7, 6]);
}

#[test]
fn klnb_stays_put_when_only_two_moves_together_gain() {
    assert_eq!(totals(&on_a_line(&[5, 17, 26], [14, 29], &[3, 18]), 2), [15, 11, 11, 11]);
}
