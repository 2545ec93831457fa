//! The goal, as the views show it.

use ringform_core::{Block, Colour, GoalKind, Problem};

use crate::words::{grouped, some};

/// The most nodes of a pattern that are spelled.
const SPELLED: usize = 32;

/// "every block has 2 B, 2 R", or the first blocks' own goals.
pub(crate) fn in_words(problem: &Problem) -> String {
    let needs = |block| {
        problem
            .palette()
            .colours()
            .map(move |colour| (colour, problem.need(colour, block)))
    };
    let of_block = |block| match problem.pattern(block) {
        Some(pattern) => {
            let more = if pattern.len() > SPELLED { "…" } else { "" };
            format!(
                "shows {}{more}",
                problem
                    .palette()
                    .spell(&pattern[..pattern.len().min(SPELLED)])
            )
        }
        None => {
            let name =
                |(colour, need)| format!("{} {}", grouped(need), problem.palette().name(colour));
            match some(
                needs(block).filter(|&(_, need)| need > 0).map(name),
                6,
                ", ",
            ) {
                nothing if nothing.is_empty() => "has anything".to_owned(),
                needs if problem.kind() == GoalKind::AtLeast => format!("has at least {needs}"),
                needs => format!("has exactly {needs}"),
            }
        }
    };
    let blocks = || (0..problem.shape().blocks()).map(Block);
    let is_like_the_first = |block| {
        needs(block).eq(needs(Block(0))) && problem.pattern(block) == problem.pattern(Block(0))
    };
    if blocks().all(is_like_the_first) {
        return format!("every block {}", of_block(Block(0)));
    }
    let told: Vec<String> = blocks()
        .take(4)
        .map(|block| format!("block {block} {}", of_block(block)))
        .collect();
    told.join("; ")
        + if problem.shape().blocks() > 4 {
            "; and so on"
        } else {
            ""
        }
}

/// Under a pattern, the colour that each node is to have. Under any other goal there are none.
pub(crate) fn wanted(problem: &Problem) -> impl Iterator<Item = Colour> {
    (0..problem.shape().blocks())
        .map_while(|block| problem.pattern(Block(block)))
        .flatten()
        .copied()
}
