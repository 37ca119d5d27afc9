//! What a plan makes least.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objective {
    /// Weight × cost.
    Travel,
    /// The weight whose trip is longer than this, in the unit of the costs.
    Coverage { within: f64 },
}

impl Objective {
    /// Whether its total is a weight, and not weight × cost.
    pub fn totals_weight(self) -> bool {
        matches!(self, Objective::Coverage { .. })
    }
}

/// As its name.
impl serde::Serialize for Objective {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(match self {
            Objective::Travel => "travel",
            Objective::Coverage { .. } => "coverage",
        })
    }
}
