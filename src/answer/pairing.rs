//! Pairs closed sites with opened ones, so that the facilities travel the least in all.

use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;

/// At most `most` pairs of (closed, opened), as places in their lists. Where only some sites can
/// be paired, the others are plain closings and openings.
pub fn pair(
    closed: usize,
    opened: usize,
    most: usize,
    metres: impl Fn(usize, usize) -> f64,
) -> Vec<(usize, usize)> {
    let pairs = most.min(closed).min(opened);
    if pairs == 0 {
        return Vec::new();
    }
    // Each closing that stays unpaired takes one of the extra columns, which cost less than any move.
    let centimetres =
        |(from, to): (usize, usize)| if to < opened { (metres(from, to) * 100.0).round() as i64 } else { -1 };
    let (_, columns) = kuhn_munkres_min(&Matrix::from_fn(closed, opened + closed - pairs, centimetres));
    columns.into_iter().enumerate().filter(|&(_, to)| to < opened).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn least(metres: &[Vec<f64>], taken: u32, pairs: usize) -> f64 {
        let Some((row, rest)) = metres.split_first().filter(|_| pairs > 0) else {
            return if pairs == 0 { 0.0 } else { f64::INFINITY };
        };
        let free = (0..row.len()).filter(|to| taken >> to & 1 == 0);
        free.map(|to| row[to] + least(rest, taken | 1 << to, pairs - 1))
            .fold(least(rest, taken, pairs), f64::min)
    }

    #[test]
    fn pairs_travel_as_little_as_enumeration_allows() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..300 {
            let (closed, opened, most) = (rng.usize(0..6), rng.usize(0..6), rng.usize(0..7));
            let metres: Vec<Vec<f64>> =
                (0..closed).map(|_| (0..opened).map(|_| f64::from(rng.u8(..20))).collect()).collect();
            let pairs = pair(closed, opened, most, |from, to| metres[from][to]);
            assert_eq!(pairs.len(), most.min(closed).min(opened));
            assert_eq!(
                pairs.iter().map(|&(from, to)| metres[from][to]).sum::<f64>(),
                least(&metres, 0, pairs.len())
            );
        }
    }
}
