//! The chain in DRN, the explicit format of the Storm model checker.

use std::io::{self, Write};

use super::chain::{Chain, FORMED};

/// `rewards` is empty where `rounds` has no mean.
pub(super) fn write(chain: &Chain, rewards: &[f64], out: impl Write) -> io::Result<()> {
    let (mut out, states) = (io::BufWriter::new(out), chain.states());
    writeln!(out, "// From ringform. Ask for P=? [F \"formed\"] and R{{\"rounds\"}}=? [F \"formed\"].")?;
    let models = if rewards.is_empty() { "" } else { "rounds" };
    writeln!(
        out,
        "@type: DTMC\n@parameters\n\n@reward_models\n{models}\n@nr_states\n{states}\n@nr_choices\n{states}\n@model"
    )?;
    let mut row = Vec::new();
    for state in 0..states {
        write!(out, "state {state}")?;
        rewards.get(state).into_iter().try_for_each(|reward| write!(out, " [{reward:?}]"))?;
        let labels = [
            (chain.starts().contains(&state), "init"),
            (state == FORMED, "formed"),
            (chain.goal[state], "goal"),
        ];
        labels.iter().filter(|label| label.0).try_for_each(|label| write!(out, " {}", label.1))?;
        writeln!(out, "\n\taction 0")?;
        row.clear();
        row.extend(chain.chances(state));
        row.extend(row.is_empty().then_some((state, 1.0)));
        row.sort_unstable_by_key(|&(next, _)| next);
        row.iter().try_for_each(|(next, chance)| writeln!(out, "\t\t{next} : {:?}", chance.min(1.0)))?;
    }
    out.flush()
}
