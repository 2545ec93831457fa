//! The limits that turn chance into an adversary, and how much of them it has used up.

/// What an adversary may do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Limits {
    /// The most hits in all.
    pub budget: Option<u32>,
    /// The most hits in one round.
    pub per_round: Option<u32>,
    /// Of so many rounds in a row, at least one must have no hit.
    pub clean_every: Option<u32>,
}

/// What the adversary has used up. It is a part of the state, so a count that no limit looks at
/// stays at 0, and does not tell states apart.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Spent {
    /// The hits so far.
    pub hits: u32,
    /// How many rounds in a row have had a hit.
    pub streak: u32,
}

impl Limits {
    /// Whether there is any limit.
    pub fn any(self) -> bool {
        self != Limits::default()
    }

    /// The most hits that the next round may have, if that is limited.
    pub(super) fn allowance(self, spent: Spent) -> Option<u32> {
        let must_be_clean = self
            .clean_every
            .is_some_and(|rounds| spent.streak + 1 >= rounds);
        if must_be_clean {
            return Some(0);
        }
        let budget_left = self.budget.map(|budget| budget - spent.hits);
        [budget_left, self.per_round].into_iter().flatten().min()
    }

    /// Whether no round from now on may have a hit.
    pub(super) fn rule_out_hits(self, spent: Spent) -> bool {
        self.budget == Some(spent.hits) || self.per_round == Some(0) || self.clean_every == Some(1)
    }

    /// What is used up after one more round, which has so many `hits`.
    pub(super) fn after(self, spent: Spent, hits: u32) -> Spent {
        let mut after = Spent::default();
        if self.budget.is_some() {
            after.hits = spent.hits + hits;
        }
        if self.clean_every.is_some() && hits > 0 {
            after.streak = spent.streak + 1;
        }
        after
    }
}
