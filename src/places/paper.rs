//! The paper's method: the top 5% of cells, grouped where they touch.

use rustc_hash::FxHashSet;

use super::density::{Grid, REACH, densest_first, neighbours};
use super::fix::Sample;

const TOP_SHARE: f64 = 0.05;

/// h = ½ √(σx² + σy²) n^(−1/6), but at least a centimetre, which is as fine as positions are.
pub fn bandwidth_m(samples: &[Sample]) -> f64 {
    let count = samples.len() as f64;
    let variance = |axis: usize| {
        let mean = samples.iter().map(|sample| sample.xy[axis]).sum::<f64>() / count;
        samples.iter().map(|sample| (sample.xy[axis] - mean).powi(2)).sum::<f64>() / count
    };
    (0.5 * (variance(0) + variance(1)).sqrt() * count.powf(-1.0 / 6.0)).max(0.01)
}

/// The centre of each group's peak cell, and the group's summed density.
///
/// The grid whose cells are counted is the samples' bounding box, widened by the kernel's reach.
pub fn peaks(samples: &mut [Sample]) -> Vec<([f64; 2], f64)> {
    let grid = Grid::of(samples, bandwidth_m(samples));
    let side = |axis: usize| {
        let indices = samples.iter().map(|sample| grid.cell_of(sample.xy)[axis]);
        let (low, high) =
            indices.fold((i32::MAX, i32::MIN), |(low, high), index| (low.min(index), high.max(index)));
        f64::from(high - low + 1 + 2 * REACH)
    };
    let mut top = grid.cells_above(0.0);
    top.sort_unstable_by(densest_first);
    top.truncate((TOP_SHARE * side(0) * side(1)).ceil() as usize);

    let densities: rustc_hash::FxHashMap<_, _> = top.iter().copied().collect();
    let mut grouped = FxHashSet::default();
    let mut peaks = Vec::new();
    for (peak, _) in top {
        let mut waiting = Vec::from_iter(grouped.insert(peak).then_some(peak));
        let mut sum = 0.0;
        while let Some(cell) = waiting.pop() {
            sum += f64::from(densities[&cell]);
            waiting.extend(
                neighbours(cell)
                    .into_iter()
                    .filter(|next| densities.contains_key(next) && grouped.insert(*next)),
            );
        }
        if sum > 0.0 {
            peaks.push((peak.map(|index| f64::from(index) * grid.cell_m), sum));
        }
    }
    peaks
}
