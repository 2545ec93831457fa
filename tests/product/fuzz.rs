//! What the fuzzer in `crates/fuzz` has found.

use ringform::{Run, Scenario};

use crate::support::lockstep;

/// Such a line was taken for a spreadsheet's `sep=;`, and dropped.
#[test]
fn agents_that_spell_sep_are_agents() {
    let scenario = Scenario::parse("block_size = 1\nstart = 'sep=RB'\ngoal.at_least = {}").unwrap();
    assert_eq!(Run::start(&scenario, &lockstep()).unwrap().ring().len(), 6);
}
