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

    pub fn answer(&self) -> String {
        let leader = self
            .proposals
            .iter()
            .map(Outcome::summary)
            .min_by(|a, b| a.standing().partial_cmp(&b.standing()).unwrap_or(std::cmp::Ordering::Equal));
        match (leader, self.proposals.len()) {
            (None, _) => String::new(),
            (Some(only), 1) => only.answer.clone(),
            (Some(leader), count) => format!("The best of the {count} proposals is {}", leader.answer),
        }
    }
}
