//! Cuts weighted positions into cells that are small where the weight is.

use std::collections::BinaryHeap;

use crate::support::position::LonLat;

#[derive(Clone, Copy)]
pub struct Weighted {
    /// In metres, on any one plane.
    pub xy: [f64; 2],
    pub weight: f64,
    pub at: LonLat,
}

/// Of the cell's points that `is_eligible`, the nearest to its middle; and how far from that middle the cell reaches.
pub fn central(cell: &[Weighted], is_eligible: impl Fn(&Weighted) -> bool) -> (LonLat, f64) {
    let (middle, _) = middle_and_spread(cell);
    let squared = |point: &Weighted| (point.xy[0] - middle[0]).powi(2) + (point.xy[1] - middle[1]).powi(2);
    let nearest =
        cell.iter().filter(|point| is_eligible(point)).min_by(|a, b| squared(a).total_cmp(&squared(b)));
    (nearest.unwrap_or(&cell[0]).at, cell.iter().map(squared).fold(0.0, f64::max).sqrt())
}

/// The weighted middle, and along each axis the summed weighted distance from it.
fn middle_and_spread(points: &[Weighted]) -> ([f64; 2], [f64; 2]) {
    let weight = |point: &Weighted| point.weight.max(1e-30);
    let total: f64 = points.iter().map(weight).sum();
    let middle =
        [0, 1].map(|axis| points.iter().map(|point| weight(point) * point.xy[axis]).sum::<f64>() / total);
    (
        middle,
        [0, 1].map(|axis| {
            points.iter().map(|point| weight(point) * (point.xy[axis] - middle[axis]).abs()).sum()
        }),
    )
}

/// Halves the cell with the most travel to its middle, until there are `count` or none can be halved.
pub fn cut(mut cells: Vec<&mut [Weighted]>, count: usize) -> Vec<&mut [Weighted]> {
    // The bits of a positive number sort as it does.
    let travel = |points: &[Weighted]| middle_and_spread(points).1.iter().sum::<f64>().to_bits();
    let mut queue: BinaryHeap<_> = cells.iter().enumerate().map(|(at, cell)| (travel(cell), at)).collect();
    while let Some((_, at)) = queue.pop().filter(|_| cells.len() < count) {
        let (middle, spread) = middle_and_spread(cells[at]);
        let axis = usize::from(spread[1] > spread[0]);
        let below = cells[at].iter().filter(|point| point.xy[axis] < middle[axis]).count();
        if below > 0 && below < cells[at].len() {
            cells[at].select_nth_unstable_by(below, |a, b| a.xy[axis].total_cmp(&b.xy[axis]));
            let (low, high) = std::mem::take(&mut cells[at]).split_at_mut(below);
            queue.extend([(travel(low), at), (travel(high), cells.len())]);
            cells[at] = low;
            cells.push(high);
        }
    }
    cells
}
