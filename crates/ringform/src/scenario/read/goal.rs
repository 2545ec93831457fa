//! The `[goal]` table.

use ringform_core::{Colour, Goal, GoalKind, Palette, Shape};

use super::colours::{ColourEntry, by_colour, row};
use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::field::Field;
use crate::scenario::ring_text::RingText;

/// The goal as written, before the palette and the shape are known.
pub(super) struct GoalText<'a> {
    /// The value of `exactly`, `at_least` or `pattern`, whichever is given.
    pub field: Field<'a>,
    pub kind: GoalKind,
    /// Each colour's need, for a goal of counts.
    needs: Vec<ColourEntry<'a>>,
    /// All the patterns, one after the other.
    pub patterns: RingText,
    /// The number of agents in each pattern.
    pattern_lengths: Vec<usize>,
}

/// A value of the goal that is written as a list, with an item for each block.
struct BlockList<'f, 'a> {
    field: &'f Field<'a>,
    length: usize,
}

impl<'a> GoalText<'a> {
    pub fn read(root: &Field<'a>) -> Result<GoalText<'a>> {
        let example = "`exactly = { B = 2, R = 2 }`";
        let table = root.require("goal", &format!("a line `[goal]` and under it {example}"))?;
        let table = table.table("{ exactly = { B = 2, R = 2 } }")?;
        let kinds = [GoalKind::Exactly, GoalKind::AtLeast, GoalKind::Pattern];
        let given: Vec<_> = kinds
            .into_iter()
            .filter_map(|kind| Some((kind, table.get(kind.name())?)))
            .collect();
        let [(kind, field)] = given.as_slice() else {
            let error =
                table.error("the goal must have just one of `exactly`, `at_least` and `pattern`");
            return Err(error.help(format!("for instance, {example}")));
        };

        let mut goal = GoalText {
            field: field.clone(),
            kind: *kind,
            needs: Vec::new(),
            patterns: RingText::default(),
            pattern_lengths: Vec::new(),
        };
        if goal.kind == GoalKind::Pattern {
            goal.patterns = row(field)?;
            for pattern in field.one_or_more() {
                goal.pattern_lengths.push(row(&pattern)?.cells.len());
            }
        } else {
            goal.needs = by_colour(field)?;
        }
        Ok(goal)
    }

    /// The colours that the goal names, in its needs or in its patterns.
    pub fn names(&self) -> Vec<String> {
        self.needs
            .iter()
            .map(|need| &need.colour)
            .chain(&self.patterns.names)
            .cloned()
            .collect()
    }

    pub fn colours_with_needs(&self) -> impl Iterator<Item = &str> {
        self.needs.iter().map(|need| need.colour.as_str())
    }

    /// The length of the first pattern, if there is one.
    pub fn pattern_length(&self) -> Option<u64> {
        self.pattern_lengths.first().map(|&length| length as u64)
    }

    /// The number of blocks, if the goal goes through them one by one.
    pub fn listed_blocks(&self) -> Option<u64> {
        self.block_lists().next().map(|list| list.length as u64)
    }

    /// The needs that are given block by block, or the patterns if they are.
    fn block_lists(&self) -> impl Iterator<Item = BlockList<'_, 'a>> {
        let need_fields = self.needs.iter().map(|need| &need.field);
        need_fields.chain([&self.field]).filter_map(|field| {
            let length = field.list()?.len();
            Some(BlockList { field, length })
        })
    }

    /// Checks the goal against the ring's shape and colours.
    pub fn check(&self, shape: Shape, palette: &Palette) -> Result<Goal> {
        let blocks = shape.blocks() as usize;
        for BlockList { field, length } in self.block_lists() {
            if length != blocks {
                let message = format!(
                    "`{}` lists {length} blocks, but the ring has {blocks}",
                    field.path
                );
                let help = "give one value for each block, or one for all, without brackets";
                return Err(field.error(message).help(help));
            }
        }
        if self.kind == GoalKind::Pattern {
            self.check_patterns(shape.block_size(), palette)
        } else {
            self.check_counts(shape.block_size(), palette)
        }
    }

    fn check_patterns(&self, size: u32, palette: &Palette) -> Result<Goal> {
        for (index, &length) in self.pattern_lengths.iter().enumerate() {
            if length != size as usize {
                let field = &self.field.one_or_more()[index];
                let message = format!(
                    "`{}` has {length} agents, but a block has {size}",
                    field.path
                );
                let help = "a pattern is as long as a block; \
                            for one per block, write a list: [\"BR\", \"RB\"]";
                return Err(field.error(message).help(help));
            }
        }
        let colours = palette.colours().len();
        Ok(Goal::patterns(
            colours,
            size,
            self.patterns.colours(palette),
        ))
    }

    fn check_counts(&self, size: u32, palette: &Palette) -> Result<Goal> {
        // The needs are a table with a column for each colour. It has a row for each block, or
        // just one row if all blocks ask for the same.
        let colours = palette.colours().len();
        let rows = self.listed_blocks().unwrap_or(1) as usize;
        let mut needs = vec![0; rows * colours];
        let mut left_out = Vec::new();
        for colour in palette.colours() {
            let name = palette.name(colour);
            let Some(need) = self.needs.iter().find(|need| need.colour == name) else {
                left_out.push(colour);
                continue;
            };
            // A single amount is repeated for every row.
            let amounts = amounts(&need.field, size)?;
            for (row, amount) in needs.chunks_mut(colours).zip(amounts.iter().cycle()) {
                row[colour.index()] = *amount;
            }
        }

        if self.kind == GoalKind::Exactly && left_out.len() > 1 {
            return Err(self.too_many_left_out(&left_out, palette));
        }
        for (index, row) in needs.chunks_mut(colours).enumerate() {
            let block = if rows == 1 { None } else { Some(index) };
            self.complete_row(row, block, size, left_out.first().copied())?;
        }
        Ok(Goal::counts(self.kind, colours, needs))
    }

    /// Checks that the needs of one `block`, or with `None` of every block, fit in `size` nodes.
    /// Under `exactly` they must fill them, and a colour that is `left_out` gets the rest.
    fn complete_row(
        &self,
        row: &mut [u32],
        block: Option<usize>,
        size: u32,
        left_out: Option<Colour>,
    ) -> Result<()> {
        let sum: u32 = row.iter().sum();
        if sum > size {
            let help = "lower a need, or raise `block_size`";
            return Err(self.wrong_sum(block, sum, size).help(help));
        }
        if self.kind == GoalKind::Exactly {
            if let Some(colour) = left_out {
                row[colour.index()] = size - sum;
            } else if sum < size {
                let help = "raise a need, or list one more colour in `colours` to get the rest";
                return Err(self.wrong_sum(block, sum, size).help(help));
            }
        }
        Ok(())
    }

    fn wrong_sum(&self, block: Option<usize>, sum: u32, size: u32) -> ScenarioError {
        let needs = match block {
            Some(block) => format!("the needs of block {block}"),
            None => "the needs".to_owned(),
        };
        self.field.error(format!(
            "{needs} add up to {sum}, but a block has {size} agents"
        ))
    }

    fn too_many_left_out(&self, left_out: &[Colour], palette: &Palette) -> ScenarioError {
        let names: Vec<&str> = left_out
            .iter()
            .map(|&colour| palette.name(colour))
            .collect();
        let message = format!("`exactly` gives no need for {}", names.join(" or "));
        let help =
            "only one colour may be left out, to get the rest; for lower bounds, use `at_least`";
        self.field.error(message).help(help)
    }
}

/// The need of one colour in blocks of `size`: one amount for all blocks, or one for each.
fn amounts(need: &Field<'_>, size: u32) -> Result<Vec<u32>> {
    need.one_or_more()
        .iter()
        .map(|field| field.amount(size, "block"))
        .collect()
}
