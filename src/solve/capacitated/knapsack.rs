//! A site's Lagrangian profit under its capacity: a knapsack of the points that gain most by it.

use super::tuning::MOST_KNAPSACK_STEPS;

#[derive(Clone, Copy)]
pub struct Item {
    /// For each unit of weight.
    pub gain: f64,
    /// All of the point's. Once the knapsack is filled, how much of it is in.
    pub weight: f64,
    pub point: u32,
}

fn profit(items: &[Item]) -> f64 {
    items.iter().map(|item| item.gain * item.weight).sum()
}

fn by_gain(a: &Item, b: &Item) -> std::cmp::Ordering {
    b.gain.total_cmp(&a.gain)
}

/// Leaves in `items` those that are taken, and returns their profit.
pub fn fill_split(items: &mut Vec<Item>, mut room: f64) -> f64 {
    let weight = |items: &[Item]| items.iter().map(|item| item.weight).sum::<f64>();
    if weight(items) > room {
        // Those before `low` are in, and those from `high` are out.
        let (mut low, mut high) = (0, items.len());
        while high - low > 1 {
            let middle = (low + high) / 2;
            items[low..high].select_nth_unstable_by(middle - low, by_gain);
            match weight(&items[low..middle]) {
                better if better <= room => (low, room) = (middle, room - better),
                _ => high = middle,
            }
        }
        items[low].weight = items[low].weight.min(room);
        items.truncate(low + 1);
    }
    profit(items)
}

/// The same where no point may be split. The profit is never less than the most that is possible.
pub fn fill_whole(items: &mut Vec<Item>, room: f64) -> f64 {
    items.retain(|item| item.weight <= room);
    if items.iter().map(|item| item.weight).sum::<f64>() <= room {
        return profit(items);
    }
    // The search keeps a bit for each item in a `u128`.
    if items.len() > 128 {
        return fill_split(items, room);
    }
    items.sort_unstable_by(by_gain);
    let (mut best, mut steps) = ((0.0, 0u128), 0);
    branch(items, 0, room, (0.0, 0), &mut best, &mut steps);
    if steps > MOST_KNAPSACK_STEPS {
        return fill_split(items, room);
    }
    let mut places = 0..;
    items.retain(|_| places.next().is_some_and(|at| best.1 >> at & 1 == 1));
    best.0
}

/// `taken` is a profit, and a bit for each item in it.
fn branch(
    items: &[Item],
    from: usize,
    room: f64,
    taken: (f64, u128),
    best: &mut (f64, u128),
    steps: &mut u32,
) {
    if taken.0 > best.0 {
        *best = taken;
    }
    for (at, item) in items.iter().enumerate().skip(from).filter(|(_, item)| item.weight <= room) {
        let (mut left, mut most) = (room, taken.0);
        for later in items[at..].iter().filter(|later| later.weight <= room) {
            (most, left) = (most + later.gain * later.weight.min(left), left - later.weight);
            if left <= 0.0 {
                break;
            }
        }
        *steps += 1;
        if most <= best.0 || *steps > MOST_KNAPSACK_STEPS {
            return;
        }
        branch(
            items,
            at + 1,
            room - item.weight,
            (taken.0 + item.gain * item.weight, taken.1 | 1 << at),
            best,
            steps,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_fillings_match_enumeration() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let items: Vec<Item> = (0..rng.u32(..9))
                .map(|point| Item { gain: f64::from(rng.u8(1..9)), weight: f64::from(rng.u8(1..9)), point })
                .collect();
            let room = rng.u8(..30);
            let subsets = (0..1u32 << items.len()).map(|bits| {
                items.iter().filter(|item| bits >> item.point & 1 == 1).copied().collect::<Vec<_>>()
            });
            let fitting = subsets
                .filter(|subset| subset.iter().map(|item| item.weight).sum::<f64>() <= f64::from(room));
            assert_eq!(
                fill_whole(&mut items.clone(), room.into()),
                fitting.map(|subset| profit(&subset)).fold(0.0, f64::max)
            );
            let mut units: Vec<f64> =
                items.iter().flat_map(|item| vec![item.gain; item.weight as usize]).collect();
            units.sort_by(|a, b| b.total_cmp(a));
            assert_eq!(
                fill_split(&mut items.clone(), room.into()),
                units.iter().take(room.into()).sum::<f64>()
            );
        }
    }
}
