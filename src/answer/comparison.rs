//! Today, the user's proposals and the best plan, over the same demand.

use super::outcome::Outcome;

pub struct Comparison {
    /// `None` if there are no facilities today.
    pub today: Option<Outcome>,
    pub proposals: Vec<Outcome>,
    /// `None` unless changes were asked for.
    pub best: Option<Outcome>,
}

impl Comparison {
    pub fn named(&self) -> impl Iterator<Item = (&str, &Outcome)> {
        let proposals = self
            .proposals
            .iter()
            .map(|proposal| (proposal.summary().name.as_deref().unwrap_or_default(), proposal));
        self.today
            .iter()
            .map(|today| ("Today", today))
            .chain(proposals)
            .chain(self.best.iter().map(|best| ("Best plan", best)))
    }

    /// The one that says what was asked.
    pub fn main(&self) -> Option<&Outcome> {
        self.best.as_ref().or(self.today.as_ref())
    }

    /// The place of the best proposal: of those that keep the rules, if any does.
    pub fn leader(&self) -> Option<usize> {
        let standing = |at: &usize| {
            let summary = self.proposals[*at].summary();
            (!summary.rules_broken.is_empty(), summary.standing())
        };
        (0..self.proposals.len())
            .min_by(|a, b| standing(a).partial_cmp(&standing(b)).unwrap_or(std::cmp::Ordering::Equal))
    }

    pub fn answer(&self) -> String {
        let Some(leader) = self.leader().map(|at| self.proposals[at].summary()) else { return String::new() };
        let count = self.proposals.len();
        let breaking = self.proposals.iter().filter(|own| !own.summary().rules_broken.is_empty()).count();
        let opening = match breaking {
            _ if count == 1 => String::new(),
            0 => format!("The best of the {count} proposals is "),
            _ if breaking == count => {
                format!("None of the {count} proposals keeps the rules. The best of them is ")
            }
            _ => format!("Of the {count} proposals, the best that keeps the rules is "),
        };
        opening + &leader.answer
    }
}
