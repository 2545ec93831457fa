//! The goal, as the views show it.

use ringform_core::{Block, Colour, GoalKind, Problem};

use crate::words::{first_few, grouped};

/// The most nodes of a pattern that are spelled out.
const MOST_NODES: usize = 32;
/// The most colours whose needs are listed for one block.
const MOST_COLOURS: usize = 6;
/// The most blocks that are listed when their goals differ.
const MOST_BLOCKS: usize = 4;

/// "every block has exactly 2 B, 2 R" or, if the blocks differ, the goals of the first few.
pub(crate) fn in_words(problem: &Problem) -> String {
    let block_count = problem.shape().blocks();
    if is_the_same_for_all_blocks(problem) {
        return format!("every block {}", block_goal(problem, Block(0)));
    }
    let goals: Vec<String> = (0..block_count)
        .map(Block)
        .take(MOST_BLOCKS)
        .map(|block| format!("block {block} {}", block_goal(problem, block)))
        .collect();
    let mut text = goals.join("; ");
    if block_count as usize > MOST_BLOCKS {
        text += "; and so on";
    }
    text
}

pub(crate) fn is_the_same_for_all_blocks(problem: &Problem) -> bool {
    (0..problem.shape().blocks()).all(|block| have_same_goal(problem, Block(block), Block(0)))
}

fn have_same_goal(problem: &Problem, one: Block, other: Block) -> bool {
    let have_same_needs = problem
        .palette()
        .colours()
        .all(|colour| problem.need(colour, one) == problem.need(colour, other));
    have_same_needs && problem.pattern(one) == problem.pattern(other)
}

/// The goal of one block, as the end of a sentence: "shows BRBR" or "has at least 2 B".
fn block_goal(problem: &Problem, block: Block) -> String {
    let palette = problem.palette();
    if let Some(pattern) = problem.pattern(block) {
        let shown = &pattern[..pattern.len().min(MOST_NODES)];
        let ellipsis = if pattern.len() > MOST_NODES {
            "…"
        } else {
            ""
        };
        return format!("shows {}{ellipsis}", palette.spell(shown));
    }
    let needs = palette
        .colours()
        .map(|colour| (colour, problem.need(colour, block)))
        .filter(|&(_, need)| need > 0)
        .map(|(colour, need)| format!("{} {}", grouped(need), palette.name(colour)));
    let needs = first_few(needs, MOST_COLOURS, ", ");
    if needs.is_empty() {
        "has anything".to_owned()
    } else if problem.kind() == GoalKind::AtLeast {
        format!("has at least {needs}")
    } else {
        format!("has exactly {needs}")
    }
}

/// Under a pattern, the colour that each node is to have. Under any other goal there are none.
pub(crate) fn wanted(problem: &Problem) -> impl Iterator<Item = Colour> {
    (0..problem.shape().blocks())
        .map_while(|block| problem.pattern(Block(block)))
        .flatten()
        .copied()
}
