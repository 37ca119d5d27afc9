//! What a trip is charged. A charge never falls as the cost grows, and that is all that the lists,
//! the exchanges and the bound rely on.

use super::costs::{Cost, UNLIMITED};

#[derive(Clone, Copy, Debug)]
pub enum Charge {
    /// Its cost.
    Cost,
    /// 0 up to this cost, and 1 beyond it.
    Step { limit: Cost },
}

impl Charge {
    #[inline]
    pub fn of(self, cost: Cost) -> Cost {
        match self {
            _ if cost == UNLIMITED => UNLIMITED,
            Charge::Cost => cost,
            Charge::Step { limit } => Cost::from(cost > limit),
        }
    }

    /// The cost beyond which all trips are charged the same.
    pub fn flat_beyond(self) -> Option<Cost> {
        match self {
            Charge::Cost => None,
            Charge::Step { limit } => Some(limit),
        }
    }
}
