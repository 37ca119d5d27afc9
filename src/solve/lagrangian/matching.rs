//! The most profitable set of moves, where each facility may go only to some candidates.
//!
//! It is a matching with weights on its vertices. A site that must change, and a stand-in for a plain
//! opening or closing, is a vertex that outweighs all others.

use rustc_hash::FxHashMap;

/// How many vertices that must be matched, and then the profit.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Gain(pub i32, pub f64);

impl Gain {
    pub const MUST: Gain = Gain(1, 0.0);

    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    fn compare(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0).then(self.1.total_cmp(&other.1))
    }
}

pub struct Matching {
    /// For each vertex.
    pub is_matched: Vec<bool>,
    /// What the last pair allowed gained; nothing if fewer gained anything.
    last: Gain,
}

impl Matching {
    /// Each of `pairs` is a closing and an opening, by their places in `gains`.
    pub fn best(gains: &[Gain], pairs: &[[u32; 2]], most: usize) -> Self {
        let mut onward: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        contenders(gains, pairs, most)
            .into_iter()
            .for_each(|[from, to]| onward.entry(from).or_default().push(to));
        let mut sources: Vec<u32> = onward.keys().copied().collect();
        sources.sort_by(|a, b| gains[*b as usize].compare(&gains[*a as usize]).then(a.cmp(b)));
        let (mut partner, mut last) = (FxHashMap::<u32, u32>::default(), Gain::default());
        for _ in 0..most {
            // Each opening is first reached from the best free closing that can lead to it.
            let (mut came_from, mut best) = (FxHashMap::default(), (Gain::default(), None));
            for &source in sources.iter().filter(|source| !partner.contains_key(source)) {
                let mut waiting = vec![source];
                while let Some(from) = waiting.pop() {
                    for &to in &onward[&from] {
                        if came_from.contains_key(&to) {
                            continue;
                        }
                        came_from.insert(to, from);
                        let gain = gains[source as usize].plus(gains[to as usize]);
                        match partner.get(&to) {
                            Some(&other) => waiting.push(other),
                            None if gain > best.0 => best = (gain, Some(to)),
                            None => {}
                        }
                    }
                }
            }
            let mut end;
            (last, end) = best;
            if end.is_none() {
                break;
            }
            while let Some(to) = end {
                partner.insert(to, came_from[&to]);
                end = partner.insert(came_from[&to], to);
            }
        }
        Self {
            is_matched: (0..gains.len() as u32).map(|vertex| partner.contains_key(&vertex)).collect(),
            last,
        }
    }

    /// For each vertex that is not matched, the least that is lost if it must be. Without its pair, such a
    /// matching is no better than the best with one pair fewer.
    pub fn losses(&self, gains: &[Gain], pairs: &[[u32; 2]]) -> Vec<f64> {
        let mut losses: Vec<f64> =
            self.is_matched.iter().map(|&is_matched| if is_matched { 0.0 } else { f64::INFINITY }).collect();
        for pair in pairs {
            let gain = gains[pair[0] as usize].plus(gains[pair[1] as usize]);
            let loss = [0.0, (self.last.1 - gain.1).max(0.0), f64::INFINITY]
                [((self.last.0 - gain.0).signum() + 1) as usize];
            pair.iter().for_each(|&vertex| losses[vertex as usize] = losses[vertex as usize].min(loss));
        }
        losses
    }
}

/// Once twice as many separate pairs as may be made are found, any worse pair could give way to one of them.
fn contenders(gains: &[Gain], pairs: &[[u32; 2]], most: usize) -> Vec<[u32; 2]> {
    let gain = |pair: &[u32; 2]| gains[pair[0] as usize].plus(gains[pair[1] as usize]);
    let mut useful: Vec<[u32; 2]> =
        pairs.iter().filter(|pair| gain(pair) > Gain::default()).copied().collect();
    useful.sort_unstable_by(|a, b| gain(b).compare(&gain(a)).then(a.cmp(b)));
    let (mut is_taken, mut separate) = (vec![false; gains.len()], 0);
    let is_wanted = |pair: &[u32; 2]| {
        let is_needed = separate < most.saturating_mul(2);
        if pair.iter().all(|&vertex| !is_taken[vertex as usize]) {
            pair.iter().for_each(|&vertex| is_taken[vertex as usize] = true);
            separate += 1;
        }
        is_needed
    };
    useful.into_iter().take_while(is_wanted).collect()
}
