//! The audit must catch each kind of wrong plan.

use super::question_on;
use crate::answer::{Auditor, Plan, Proof};
use crate::jobs::plan::solved;
use crate::jobs::solving::Solved;

use crate::question::Question;
use crate::study::{Changes, Networks, Study};
use crate::support::run::Run;

const SITES: &str = "id,lon,lat,price,room,locked\n";

/// Two facilities, of which the best plan moves the first by 11 km, and three points.
fn question(words: &str) -> Question {
    let costs = ",f,g,c\na,9,8,1\nb,9,2,7\nd,9,8,3\n";
    question_on(
        words,
        costs,
        [&format!("{SITES}f,1,1,2,1,1\ng,2,2,2,2,0\n"), &format!("{SITES}c,1,1.1,3,2,0\n")],
    )
}

fn planned(words: &str) -> (Study, Plan) {
    let (question, run) = (question(words), Run::quiet());
    let (study, Solved { after, summaries, .. }) = solved(&question, &Networks::new(None, 0), &run).unwrap();
    let changes = Changes::of(&study, &question.options, &run).unwrap();
    let plan = Plan {
        steps: summaries[0].moves.clone(),
        spent: summaries[0].spent,
        ..Plan::unchanged(after, changes, None)
    };
    (study, plan)
}

/// Plans for the first words, spoils the plan, and audits it for the second.
fn fault(planned_for: &str, asked: &str, spoil: impl FnOnce(&mut Plan, &mut Study)) -> String {
    let (mut study, mut plan) = planned(planned_for);
    Auditor::new(&study, &question(planned_for), &Run::quiet()).check(&plan).unwrap();
    spoil(&mut plan, &mut study);
    Auditor::new(&study, &question(asked), &Run::quiet()).check(&plan).unwrap_err().to_string()
}

#[test]
fn a_plan_that_breaks_a_limit_is_withheld() {
    let (plain, priced) = ("-k 1", "-k 1 --price-field price");
    let faults = [
        (fault(plain, "-k 0", |_, _| {}), "too many moves"),
        (fault(plain, plain, |plan, _| plan.changes.open = 1), "wrong number of sites"),
        (fault(plain, plain, |plan, _| plan.steps.clear()), "steps do not lead to it"),
        (fault(plain, plain, |_, study| study.facilities.points[0].is_locked = true), "closes a locked site"),
        (fault(plain, "-k 1 --max-move 9000", |_, _| {}), "move that is too long"),
        (fault(priced, priced, |plan, _| plan.changes.budget = Some(4.9)), "passes its budget"),
        (fault(priced, priced, |plan, _| plan.spent = Some(4.9)), "price is not as said"),
    ];
    for (found, expected) in faults {
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn a_plan_that_does_not_cost_what_is_said_is_withheld() {
    let (plain, full, covering) =
        ("-k 1", "-k 1 --capacity-field room", "-k 1 --objective coverage --within 2");
    let shrink = |_: &mut Plan, study: &mut Study| {
        study.candidates.points[0].figures.as_mut().unwrap().capacity = Some(1.0)
    };
    let faults = [
        (fault(plain, plain, |plan, _| plan.service.total -= 0.001), "its total is 6"),
        (fault(plain, plain, |plan, _| plan.proof = Some(Proof::exact(6.001))), "bound 6.001 is above"),
        (fault(plain, plain, |plan, _| plan.service.trips.swap(0, 1)), "not the shortest"),
        (fault(covering, "-k 1 --objective coverage --within 3", |_, _| {}), "its total is 0"),
        (
            fault(covering, &format!("{covering} --target 90"), |plan, _| plan.is_target_proven = Some(true)),
            "misses its target",
        ),
        (fault(full, full, shrink), "overfills a site"),
        (
            fault(full, full, |plan, _| plan.service.flows.as_mut().unwrap().items[0].0.cost = 0.5),
            "cost is not as said",
        ),
    ];
    for (found, expected) in faults {
        assert!(found.contains(expected), "{found}");
    }
}
