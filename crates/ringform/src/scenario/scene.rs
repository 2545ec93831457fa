//! Snapshots that are made from text, for testing an algorithm.

use ringform_core::{Block, Colour, FixedView, Problem, Round, Snapshot};

use super::error::{Result, ScenarioError, quote};
use super::ring_text::RingText;

/// Three blocks as the agents of the middle one see them, with no run around them.
///
/// ```
/// use ringform::{Block, Node, Round, Scenario, Scene};
///
/// let problem = Scenario::builder().start("RR RR BB BB").pattern("BR").build()?.problem()?;
/// let scene = Scene::new(&problem, Block(1), ["RR", "RB", "BB"])?;
/// let snapshot = scene.snapshot(1, Round(2));
/// assert_eq!((snapshot.node(), problem.palette().name(snapshot.colour())), (Node(3), "B"));
/// # Ok::<(), ringform::ScenarioError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Scene {
    view: FixedView,
    block: Block,
    size: u32,
}

impl Scene {
    /// The view from `block`: the block to its left, itself, and the block to its right.
    pub fn new(problem: &Problem, block: Block, blocks: [&str; 3]) -> Result<Scene> {
        let shape = problem.shape();
        if block.0 >= shape.blocks() {
            return Err(ScenarioError::new(format!("the ring has no block {block}")));
        }
        let [left, own, right] = blocks.map(|text| read_block(problem, text));
        let seen = [left?, own?, right?];
        if shape.blocks() == 2 && seen[0] != seen[2] {
            return Err(ScenarioError::new(
                "in a ring of two blocks, the left and the right are one block",
            ));
        }
        Ok(Scene {
            view: FixedView::new(problem, block, &seen),
            block,
            size: shape.block_size(),
        })
    }

    /// What the agent at `offset` in the middle block sees in `round`. Panics if the block has no
    /// such offset, or for round 0.
    pub fn snapshot(&self, offset: u32, round: Round) -> Snapshot<'_> {
        assert!(
            offset < self.size && round.0 > 0,
            "offsets count from 0 within a block, and rounds from 1"
        );
        self.view.snapshot(self.block, offset, round)
    }
}

/// The colours of one block, from text with a character for each agent.
fn read_block(problem: &Problem, text: &str) -> Result<Vec<Colour>> {
    let palette = problem.palette();
    let size = problem.shape().block_size();
    let mut row = RingText::default();
    row.extend(text)?;
    if let Some(name) = row.names.iter().find(|name| palette.find(name).is_none()) {
        return Err(ScenarioError::new(format!(
            "the ring has no colour `{name}`"
        )));
    }
    let agents = row.cells.len();
    if agents != size as usize {
        let message = format!(
            "{} has {agents} agents, but a block has {size}",
            quote(text)
        );
        return Err(ScenarioError::new(message));
    }
    Ok(row.colours(palette))
}
