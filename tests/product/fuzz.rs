//! What the fuzzer in `crates/fuzz` has found.

use ringform::{Run, Scenario};

use crate::support::lockstep;

/// This start must not be mistaken for a spreadsheet's `sep=;` line, which is skipped.
#[test]
fn agents_that_spell_sep_are_agents() {
    let scenario = Scenario::parse("block_size = 1\nstart = 'sep=RB'\ngoal.at_least = {}").unwrap();
    assert_eq!(Run::start(&scenario, &lockstep()).unwrap().ring().len(), 6);
}
