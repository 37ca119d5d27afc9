//! Which sets of sites are allowed. It decides which exchanges are legal, and what the bound's
//! selection may take.

/// How many sites a plan has, and how many of those may be candidates.
#[derive(Clone, Copy, Debug)]
pub struct Allowed {
    pub sites: usize,
    pub candidates: usize,
    /// How many of those are no facility's new place. It matters only under a limit on moves.
    pub openings: usize,
    /// The most that the prices of its changes may sum to.
    pub budget: Option<i64>,
    /// Whether it may have any number of sites, whatever the counts say.
    pub is_count_free: bool,
}

impl Allowed {
    pub fn counts(sites: usize, candidates: usize) -> Self {
        Self { sites, candidates, openings: 0, budget: None, is_count_free: false }
    }

    /// What is left once so many sites, and so many candidates among them, are taken. `None` if that is too many.
    pub fn less(self, sites: usize, candidates: usize) -> Option<Self> {
        if self.is_count_free {
            return Some(self);
        }
        Some(Self {
            sites: self.sites.checked_sub(sites)?,
            candidates: self.candidates.checked_sub(candidates)?,
            ..self
        })
    }

    /// Whether a plan can be made from so many facilities and candidates.
    pub fn can_be_met(self, facilities: usize, candidates: usize) -> bool {
        self.is_count_free || self.sites <= facilities + self.candidates.min(candidates)
    }
}

/// Which exchanges may be made.
#[derive(Clone, Copy)]
pub enum Rule {
    /// Any that leads to an allowed plan.
    Within(Allowed),
    /// A facility for a facility, or a candidate for a candidate.
    SameKind,
    /// A candidate for a facility, which takes a move back.
    Undo,
}

impl Rule {
    /// Whether a site may close for another, by whether each is a candidate.
    pub fn legal_kinds(self, open_candidates: usize) -> [[bool; 2]; 2] {
        match self {
            Rule::SameKind => [[true, false], [false, true]],
            Rule::Undo => [[false, false], [true, false]],
            Rule::Within(allowed) => [[true, open_candidates < allowed.candidates], [true, true]],
        }
    }
}
