//! The `[goal]` table.

use ringform_core::{Goal, GoalKind, Palette, Shape};

use super::colours::{by_colour, row};
use crate::scenario::error::Result;
use crate::scenario::field::Field;
use crate::scenario::ring_text::RingText;

/// The goal as written, before the palette and the shape are known.
pub(super) struct GoalText<'a> {
    pub field: Field<'a>,
    pub kind: GoalKind,
    /// Each colour's need, for a goal of counts.
    needs: Vec<(String, Field<'a>)>,
    /// All the patterns in a row, and the length of each.
    pub patterns: RingText,
    lengths: Vec<usize>,
}

impl<'a> GoalText<'a> {
    pub fn read(root: &Field<'a>) -> Result<GoalText<'a>> {
        let example = "`exactly = { B = 2, R = 2 }`";
        let table = root.require("goal", &format!("a line `[goal]` and under it {example}"))?;
        let table = table.table("{ exactly = { B = 2, R = 2 } }")?;
        let kinds = [GoalKind::Exactly, GoalKind::AtLeast, GoalKind::Pattern];
        let mut given = kinds
            .into_iter()
            .filter_map(|kind| Some((kind, table.get(kind.name())?)));
        let (Some((kind, field)), None) = (given.next(), given.next()) else {
            let error =
                table.error("the goal must have just one of `exactly`, `at_least` and `pattern`");
            return Err(error.help(format!("for instance, {example}")));
        };
        let mut goal = GoalText {
            field,
            kind,
            needs: Vec::new(),
            patterns: RingText::default(),
            lengths: Vec::new(),
        };
        if kind == GoalKind::Pattern {
            goal.patterns = row(&goal.field)?;
            let parts = goal.field.one_or_more();
            goal.lengths = parts
                .iter()
                .map(|part| Ok(row(part)?.cells.len()))
                .collect::<Result<_>>()?;
        } else {
            goal.needs = by_colour(&goal.field)?;
        }
        Ok(goal)
    }

    pub fn names(&self) -> Vec<String> {
        self.needs
            .iter()
            .map(|(name, _)| name)
            .chain(&self.patterns.names)
            .cloned()
            .collect()
    }

    /// The colours that have a need.
    pub fn counted(&self) -> impl Iterator<Item = &str> {
        self.needs.iter().map(|(name, _)| name.as_str())
    }

    pub fn pattern_length(&self) -> Option<u64> {
        self.lengths.first().map(|&length| length as u64)
    }

    /// The number of blocks, if the goal goes through them one by one.
    pub fn listed_blocks(&self) -> Option<u64> {
        self.lists().next().map(|(_, length)| length as u64)
    }

    fn lists(&self) -> impl Iterator<Item = (&Field<'a>, usize)> {
        let fields = self
            .needs
            .iter()
            .map(|(_, field)| field)
            .chain([&self.field]);
        fields.filter_map(|field| Some((field, field.list()?.len())))
    }

    pub fn check(&self, shape: Shape, palette: &Palette) -> Result<Goal> {
        let (blocks, size) = (shape.blocks() as usize, shape.block_size());
        if let Some((field, length)) = self.lists().find(|&(_, length)| length != blocks) {
            let error = field.error(format!(
                "`{}` lists {length} blocks, but the ring has {blocks}",
                field.path
            ));
            return Err(
                error.help("give one value for each block, or one for all, without brackets")
            );
        }
        if self.kind != GoalKind::Pattern {
            return self.counts(shape, palette);
        }
        if let Some(wrong) = self
            .lengths
            .iter()
            .position(|&length| length != size as usize)
        {
            let field = &self.field.one_or_more()[wrong];
            let error = field.error(format!(
                "`{}` has {} agents, but a block has {size}",
                field.path, self.lengths[wrong]
            ));
            return Err(error
                .help("a pattern is as long as a block; for one per block, write a list: [\"BR\", \"RB\"]"));
        }
        Ok(Goal::patterns(
            palette.colours().len(),
            size,
            self.patterns.colours(palette),
        ))
    }

    fn counts(&self, shape: Shape, palette: &Palette) -> Result<Goal> {
        let (colours, size) = (palette.colours().len(), shape.block_size());
        let rows = self.listed_blocks().unwrap_or(1) as usize;
        let mut needs = vec![0; rows * colours];
        let mut left_out = Vec::new();
        for colour in palette.colours() {
            let Some((_, field)) = self
                .needs
                .iter()
                .find(|(name, _)| name == palette.name(colour))
            else {
                left_out.push(colour);
                continue;
            };
            let amounts = field
                .one_or_more()
                .iter()
                .map(|field| field.amount(size, "block"))
                .collect::<Result<Vec<_>>>()?;
            for (row, need) in needs.chunks_mut(colours).zip(amounts.iter().cycle()) {
                row[colour.index()] = *need;
            }
        }

        let is_exact = self.kind == GoalKind::Exactly;
        if is_exact && left_out.len() > 1 {
            let names: Vec<_> = left_out
                .iter()
                .map(|&colour| palette.name(colour))
                .collect();
            let error = self.field.error(format!(
                "`exactly` gives no need for {}",
                names.join(" or ")
            ));
            return Err(error
                .help("only one colour may be left out, to get the rest; for lower bounds, use `at_least`"));
        }
        for (block, row) in needs.chunks_mut(colours).enumerate() {
            let sum: u32 = row.iter().sum();
            let whose = || {
                if rows == 1 {
                    "the needs".to_owned()
                } else {
                    format!("the needs of block {block}")
                }
            };
            let error = || {
                self.field.error(format!(
                    "{} add up to {sum}, but a block has {size} agents",
                    whose()
                ))
            };
            match left_out.first() {
                _ if sum > size => return Err(error().help("lower a need, or raise `block_size`")),
                Some(rest) if is_exact => row[rest.index()] = size - sum,
                None if is_exact && sum < size => {
                    return Err(error().help(
                        "raise a need, or list one more colour in `colours` to get the rest",
                    ));
                }
                _ => {}
            }
        }
        Ok(Goal::counts(self.kind, colours, needs))
    }
}
