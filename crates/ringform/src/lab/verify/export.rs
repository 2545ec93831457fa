//! The chain in DRN, the explicit format of the Storm model checker.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use ringform_core::search::Explorer;
use ringform_core::{Problem, RowSet};

use super::chain::{Chain, FORMED, HALTED, LEAST_CHANCE};
use super::schedule::spell;

/// All that is needed to write a chain out.
pub(super) struct Export {
    pub chain: Chain,
    /// For each state, what a visit adds to the mean of `rounds`. It is empty if there is no mean.
    pub rewards: Vec<f64>,
    pub keys: RowSet<u64>,
    /// Reads the ring out of a key.
    pub explorer: Explorer,
    pub problem: Arc<Problem>,
}

impl fmt::Debug for Export {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Chain of {} states", self.chain.states())
    }
}

impl Export {
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        let mut explorer = self.explorer.clone();
        self.write_header(&mut out)?;
        for state in 0..self.chain.states() {
            self.write_labels(state, &mut out)?;
            let about = match state {
                FORMED => "the run has formed".to_owned(),
                HALTED => "a collision has halted the run".to_owned(),
                _ => {
                    let ring = explorer.ring(self.keys.row(state));
                    format!("ring {}", spell(&self.problem, ring))
                }
            };
            writeln!(out, "// {about}")?;
            self.write_transitions(state, &mut out)?;
        }
        out.flush()
    }

    fn write_header(&self, out: &mut impl Write) -> io::Result<()> {
        let has_rewards = !self.rewards.is_empty();
        writeln!(
            out,
            r#"// From ringform. The chance of forming is P=? [F "formed"]."#
        )?;
        if has_rewards {
            writeln!(
                out,
                r#"// The mean of the rounds is R{{"rounds"}}=? [F "formed"]."#
            )?;
        }
        if self.chain.least_chance() <= LEAST_CHANCE {
            writeln!(
                out,
                "// A chance of {LEAST_CHANCE:e} stands for one that is too small for a float."
            )?;
        }
        let states = self.chain.states();
        writeln!(out, "@type: DTMC\n@parameters\n")?;
        let reward_models = if has_rewards { "rounds" } else { "" };
        writeln!(out, "@reward_models\n{reward_models}")?;
        writeln!(out, "@nr_states\n{states}\n@nr_choices\n{states}\n@model")
    }

    fn write_labels(&self, state: usize, out: &mut impl Write) -> io::Result<()> {
        write!(out, "state {state}")?;
        if let Some(reward) = self.rewards.get(state) {
            write!(out, " [{reward:?}]")?;
        }
        if self.chain.starts().contains(&state) {
            write!(out, " init")?;
        }
        if state == FORMED {
            write!(out, " formed")?;
        }
        if self.chain.goal[state] {
            write!(out, " goal")?;
        }
        writeln!(out)
    }

    fn write_transitions(&self, state: usize, out: &mut impl Write) -> io::Result<()> {
        let mut transitions: Vec<(usize, f64)> = self.chain.chances(state).collect();
        if transitions.is_empty() {
            // Storm wants every state to lead somewhere, so an end leads to itself.
            transitions.push((state, 1.0));
        }
        transitions.sort_unstable_by_key(|&(next, _)| next);
        writeln!(out, "\taction 0")?;
        for (next, chance) in transitions {
            writeln!(out, "\t\t{next} : {:?}", chance.min(1.0))?;
        }
        Ok(())
    }
}
