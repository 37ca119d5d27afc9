//! Finds the rows of a table that are not data: totals, which would count everyone twice, and notes.

use super::set::PointSet;
use crate::input::headings::{is_note, is_total_label};
use crate::input::record::Cell;

/// Published totals are often rounded apart from their parts.
const ROUNDING_SHARE: f64 = 0.01;

/// Their places, in rising order. `has_position` and `has_id` say what each row came with.
pub fn rows_to_pass_over(
    set: &PointSet,
    has_position: impl Fn(usize) -> bool,
    has_id: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let count = set.points.len();
    let (has_positions, has_weights) = ((0..count).any(&has_position), set.weight_column.is_some());
    let filled = |at: usize| {
        set.properties(at).map(|(_, json)| Cell::Json(json).text()).filter(|text| !text.trim().is_empty())
    };
    let holds_a_note = |at: &usize| {
        let first = set.properties(*at).next().map(|(_, json)| Cell::Json(json).text()).unwrap_or_default();
        let is_prose = is_note(&first) || (has_positions && first.contains(' '));
        let is_label = filled(*at).next().is_none() && !has_id(*at);
        (has_positions || has_weights)
            && !has_position(*at)
            && set.columns.len() > 1
            && ((filled(*at).count() == 1 && is_prose) || (is_label && !has_positions))
    };
    let end = count - (0..count).rev().take_while(holds_a_note).count();
    let is_at_an_end = |at: usize| at == 0 || at + 1 == end;
    let is_labelled = |at: &usize| {
        (is_at_an_end(*at) || !has_position(*at)) && filled(*at).take(3).any(|text| is_total_label(&text))
    };
    let labelled: Vec<usize> = (0..end).filter(is_labelled).collect();
    let others = || {
        (0..end)
            .filter(|at| labelled.binary_search(at).is_err())
            .map(|at| set.points[at].weight)
            .filter(|weight| *weight > 0.0)
    };
    let (sum, parts) = (others().sum::<f64>(), others().count());

    let mut totals = labelled.clone();
    totals.retain(|&at| {
        let is_the_sum = has_weights && (set.points[at].weight - sum).abs() <= ROUNDING_SHARE * sum;
        // A filling station may be called Total, but it has a position or, for a cost table, no weight.
        match has_position(at) {
            true => is_the_sum && parts > 1,
            false => {
                has_positions
                    || is_the_sum
                    || (has_weights
                        && filled(at).take(3).any(|text| {
                            is_total_label(&text)
                                && text.split(' ').count() <= 2
                                && !text.contains(char::is_numeric)
                        }))
            }
        }
    });
    let is_unlabelled_sum = |at: &usize| {
        let has_no_place = !has_position(*at) && (has_positions || (set.id_column.is_some() && !has_id(*at)));
        has_weights && has_no_place && parts > 2 && (2.0 * set.points[*at].weight - sum).abs() <= 1e-9 * sum
    };
    if totals.is_empty() && end > 0 {
        totals.extend([end - 1, 0].into_iter().find(is_unlabelled_sum));
    }
    totals.extend(end..count);
    totals
}
