//! What a plan makes least.

/// Costs are in the question's unit. With a cutoff a trip counts as at most that, and so does having no route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objective {
    /// Weight × cost.
    Travel { cutoff: Option<f64> },
    /// The weight with no trip of at most `within`. Ties go to the least travel.
    Coverage { within: f64, cutoff: Option<f64> },
}

impl Objective {
    /// Whether its total is a weight, and not weight × cost.
    pub fn totals_weight(self) -> bool {
        matches!(self, Objective::Coverage { .. })
    }

    pub fn cutoff(self) -> Option<f64> {
        let (Objective::Travel { cutoff } | Objective::Coverage { cutoff, .. }) = self;
        cutoff
    }

    /// What a unit of weight with no trip adds to the total. `None` if it is left out, and no plan may leave anyone so.
    pub fn charge_for_no_trip(self) -> Option<f64> {
        match self {
            Objective::Travel { cutoff } => cutoff,
            Objective::Coverage { .. } => Some(1.0),
        }
    }

    pub fn counts_everyone(self) -> bool {
        self.charge_for_no_trip().is_some()
    }

    /// How long a trip, or the lack of one, counts as in the figures on travel.
    pub fn counted(self, cost: Option<f64>) -> Option<f64> {
        cost.into_iter().chain(self.cutoff()).reduce(f64::min)
    }
}

/// As its name.
impl serde::Serialize for Objective {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(match self {
            Objective::Travel { .. } => "travel",
            Objective::Coverage { .. } => "coverage",
        })
    }
}
