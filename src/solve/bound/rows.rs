//! The figures of consecutive demand points in a core, one array each, so that the compiler uses
//! vector units. Prices here are multiplied by their weights.

#[derive(Default)]
pub struct Rows {
    pub floors: Vec<f32>,
    pub ceilings: Vec<f32>,
    /// How far a price moves for a unit of shortfall.
    pub scales: Vec<f32>,
    pub best_prices: Vec<f32>,
    /// The running mean of 1 − the number of chosen sites that serve the point.
    pub shortfalls: Vec<f32>,
}

impl Rows {
    /// Blends a pass's shortfalls into the running ones and clears `served`. Returns the squared
    /// length of the new direction, and its product with this pass's own.
    pub fn absorb(&mut self, better_prices: Option<&[f32]>, served: &mut [f32], blend: f32) -> (f64, f64) {
        if let Some(prices) = better_prices {
            self.best_prices.copy_from_slice(prices);
        }
        let count = served.len();
        let (prices, floors, ceilings) =
            (&self.best_prices[..count], &self.floors[..count], &self.ceilings[..count]);
        let (shortfalls, scales) = (&mut self.shortfalls[..count], &self.scales[..count]);
        for at in 0..count {
            served[at] = 1.0 - served[at];
            shortfalls[at] += blend * (served[at] - shortfalls[at]);
        }
        let free_move = |at: usize| {
            let is_stuck = (shortfalls[at] > 0.0) & (prices[at] >= ceilings[at])
                | (shortfalls[at] < 0.0) & (prices[at] <= floors[at]);
            if is_stuck { 0.0 } else { scales[at] * shortfalls[at] }
        };
        let sums = (
            sum_in_lanes(count, |at| free_move(at) * shortfalls[at]),
            sum_in_lanes(count, |at| free_move(at) * served[at]),
        );
        served.fill(0.0);
        sums
    }

    /// Writes the next prices to try, and returns their sum.
    pub fn step(&self, step: f32, trial: &mut [f32]) -> f64 {
        let count = trial.len();
        let (prices, floors, ceilings) =
            (&self.best_prices[..count], &self.floors[..count], &self.ceilings[..count]);
        let (shortfalls, scales) = (&self.shortfalls[..count], &self.scales[..count]);
        for at in 0..count {
            let price = prices[at] + step * scales[at] * shortfalls[at];
            let price = if price < floors[at] { floors[at] } else { price };
            trial[at] = if price > ceilings[at] { ceilings[at] } else { price };
        }
        sum_in_lanes(count, |at| trial[at])
    }
}

/// Adds in eight independent sums, which a processor works on at once.
#[inline(always)]
fn sum_in_lanes(count: usize, term: impl Fn(usize) -> f32) -> f64 {
    let mut sums = [0f64; 8];
    let whole = count / 8 * 8;
    for start in (0..whole).step_by(8) {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += f64::from(term(start + lane));
        }
    }
    sums.iter().sum::<f64>() + (whole..count).map(|at| f64::from(term(at))).sum::<f64>()
}
