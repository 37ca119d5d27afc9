//! Which sets of sites are allowed. It decides which exchanges are legal, and what the bound's
//! selection may take.

/// How many sites a plan has, and how many of those may be candidates.
#[derive(Clone, Copy, Debug)]
pub struct Allowed {
    pub sites: usize,
    pub candidates: usize,
}

impl Allowed {
    /// What is left once so many sites, and so many candidates among them, are taken. `None` if that is too many.
    pub fn less(self, sites: usize, candidates: usize) -> Option<Self> {
        Some(Self {
            sites: self.sites.checked_sub(sites)?,
            candidates: self.candidates.checked_sub(candidates)?,
        })
    }

    /// Whether a plan can be made from so many facilities and candidates.
    pub fn can_be_met(self, facilities: usize, candidates: usize) -> bool {
        self.sites <= facilities + self.candidates.min(candidates)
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
