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

    /// The place of the best proposal.
    pub fn leader(&self) -> Option<usize> {
        let standing = |at: &usize| self.proposals[*at].summary().standing();
        (0..self.proposals.len())
            .min_by(|a, b| standing(a).partial_cmp(&standing(b)).unwrap_or(std::cmp::Ordering::Equal))
    }

    pub fn answer(&self) -> String {
        match (self.leader().map(|at| self.proposals[at].summary()), self.proposals.len()) {
            (None, _) => String::new(),
            (Some(only), 1) => only.answer.clone(),
            (Some(leader), count) => format!("The best of the {count} proposals is {}", leader.answer),
        }
    }
}
