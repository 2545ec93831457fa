//! The `start` key: a ring that is written out, read from a file, or generated.

use std::iter;
use std::path::Path;

use ringform_core::draw::{Purpose, Stream};
use ringform_core::{Colour, Goal, GoalKind, Palette, Shape};

use super::Origin;
use super::colours::{ColourEntry, by_colour, row};
use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::field::Field;
use crate::scenario::ring_text::{self, RingText};
use crate::scenario::{decode, keys};

/// The start as written, before the palette and the shape are known.
pub(super) struct StartText<'a> {
    pub field: Field<'a>,
    kind: StartKind<'a>,
}

enum StartKind<'a> {
    /// Written out, in the scenario or in a ring file.
    Written(RingText),
    Generated {
        is_shuffled: bool,
        counts: Option<Counts<'a>>,
    },
}

/// The `counts` key: how many agents of each colour a generated start has.
struct Counts<'a> {
    field: Field<'a>,
    entries: Vec<ColourEntry<'a>>,
}

/// A start that can meet the goal.
pub(super) struct Start {
    /// The colour on each node.
    pub ring: Vec<Colour>,
    /// How many agents of each colour it has.
    pub totals: Vec<u32>,
}

impl<'a> StartText<'a> {
    /// `known` are the colours that the rest of the scenario names.
    pub fn read(root: &Field<'a>, origin: &Origin, known: &[String]) -> Result<StartText<'a>> {
        let field = root.require(
            "start",
            "`start = \"RRRR BBBB\"` or `start = { generate = \"random\" }`",
        )?;
        let generate = field.get("generate");
        let file = field.get("file");
        let counts = counts_field(root, &field)?;
        if generate.is_none()
            && let Some(counts) = &counts
        {
            let error = counts.error("`counts` goes only with a generated start");
            return Err(error.help("remove it, or use `start = { generate = \"random\" }`"));
        }

        let kind = match (generate, file) {
            (Some(generate), None) => StartKind::Generated {
                is_shuffled: generate.choice(keys::GENERATORS, [true, false])?,
                counts: counts.map(Counts::read).transpose()?,
            },
            (None, Some(file)) => StartKind::Written(ring_file(&file, &origin.folder, known)?),
            _ if field.is_table() => {
                return Err(field.error("`start` must have just one of `generate` and `file`"));
            }
            _ => StartKind::Written(ring_in_scenario(&field, origin)?),
        };
        Ok(StartText { field, kind })
    }

    /// The colours that the start names.
    pub fn names(&self) -> Vec<String> {
        match &self.kind {
            StartKind::Written(ring) => ring.names.clone(),
            StartKind::Generated {
                counts: Some(counts),
                ..
            } => counts
                .entries
                .iter()
                .map(|entry| entry.colour.clone())
                .collect(),
            StartKind::Generated { counts: None, .. } => Vec::new(),
        }
    }

    /// The ring, unless it is generated.
    pub fn written(&self) -> Option<&RingText> {
        match &self.kind {
            StartKind::Written(ring) => Some(ring),
            StartKind::Generated { .. } => None,
        }
    }

    /// The number of agents, unless the ring is generated.
    pub fn length(&self) -> Option<u64> {
        self.written().map(|ring| ring.cells.len() as u64)
    }

    /// What looks like a mistake in a written start, though it can be run as it stands.
    pub fn likely_mistakes(&self, shape: Shape, known: &[String]) -> Vec<String> {
        let Some(ring) = self.written() else {
            return Vec::new();
        };
        let mut warnings = Vec::new();
        if let Some(warning) = stray_marks_warning(ring, known) {
            warnings.push(warning);
        }
        if let Some(warning) = grouping_warning(ring, shape.block_size() as usize) {
            warnings.push(warning);
        }
        warnings
    }

    /// Makes the ring, and checks that it can meet the goal.
    pub fn build(
        &self,
        shape: Shape,
        palette: &Palette,
        goal: &Goal,
        goal_kind: GoalKind,
        seed: u64,
    ) -> Result<Start> {
        let needed: Vec<u32> = palette
            .colours()
            .map(|colour| goal.total_need(colour, shape.blocks()) as u32)
            .collect();
        let ring = match &self.kind {
            StartKind::Written(ring) => ring.colours(palette),
            StartKind::Generated {
                is_shuffled,
                counts,
            } => {
                let totals = match counts {
                    Some(counts) => counts.totals(shape, palette)?,
                    None => self.totals_from_goal(shape, &needed)?,
                };
                let mut ring = segregated_ring(palette, &totals);
                if *is_shuffled {
                    Stream::of(seed, Purpose::Start).shuffle(&mut ring);
                }
                ring
            }
        };

        let mut totals = vec![0; needed.len()];
        for colour in &ring {
            totals[colour.index()] += 1;
        }
        self.check_totals(palette, &totals, &needed, goal_kind)?;
        Ok(Start { ring, totals })
    }

    /// Without `counts`, a generated start has just what the goal needs, if that fills the ring.
    fn totals_from_goal(&self, shape: Shape, needed: &[u32]) -> Result<Vec<u32>> {
        if needed.iter().sum::<u32>() == shape.nodes() {
            return Ok(needed.to_vec());
        }
        let message = "an `at_least` goal does not say how many agents of each colour to generate";
        let help = "add them, as in \
                    `start = { generate = \"random\", counts = { B = \"60%\", R = \"40%\" } }`";
        Err(self.field.error(message).help(help))
    }

    /// Refuses a start that has too few or too many of some colour for what the goal needs.
    fn check_totals(
        &self,
        palette: &Palette,
        totals: &[u32],
        needed: &[u32],
        goal_kind: GoalKind,
    ) -> Result<()> {
        let mut mismatches = Vec::new();
        for colour in palette.colours() {
            let has = totals[colour.index()];
            let needs = needed[colour.index()];
            let few_or_many = if has < needs {
                "few"
            } else if has > needs && goal_kind != GoalKind::AtLeast {
                "many"
            } else {
                continue;
            };
            let difference = has.abs_diff(needs);
            let name = palette.name(colour);
            mismatches.push(format!(
                "{difference} too {few_or_many} {name} (it has {has}, the blocks need {needs})"
            ));
        }
        if mismatches.is_empty() {
            return Ok(());
        }
        let message = format!(
            "the start cannot meet the goal: it has {}",
            mismatches.join(", and ")
        );
        let help =
            "agents only change places, so change the start or the goal until the totals agree";
        Err(self.field.error(message).help(help))
    }
}

impl<'a> Counts<'a> {
    fn read(field: Field<'a>) -> Result<Counts<'a>> {
        let entries = by_colour(&field)?;
        Ok(Counts { field, entries })
    }

    /// The number of agents of each colour. One colour may be left out, and gets the rest.
    fn totals(&self, shape: Shape, palette: &Palette) -> Result<Vec<u32>> {
        let nodes = shape.nodes();
        let mut counts = Vec::new();
        for colour in palette.colours() {
            let name = palette.name(colour);
            let count = match self.entries.iter().find(|entry| entry.colour == name) {
                Some(entry) => Some(entry.field.amount(nodes, "ring")?),
                None => None,
            };
            counts.push(count);
        }

        let sum: u32 = counts.iter().flatten().sum();
        let left_out = counts.iter().filter(|count| count.is_none()).count();
        if sum > nodes || (sum < nodes && left_out != 1) {
            let message = format!("the counts add up to {sum}, but the ring has {nodes} agents");
            let help = "change a count, or leave out just one colour to give it the rest";
            return Err(self.field.error(message).help(help));
        }
        let rest = nodes - sum;
        Ok(counts.iter().map(|count| count.unwrap_or(rest)).collect())
    }
}

/// The `counts` key, which may stand within `start` or at the top of the scenario, but not both.
fn counts_field<'a>(root: &Field<'a>, start: &Field<'a>) -> Result<Option<Field<'a>>> {
    let within_start = start.get("counts");
    let at_top = root.get("counts");
    if within_start.is_some()
        && let Some(second) = &at_top
    {
        let error = second.error("`counts` is given twice");
        return Err(error.help("keep one of them"));
    }
    Ok(within_start.or(at_top))
}

/// A ring with all the agents of the first colour, then all those of the second, and so on.
fn segregated_ring(palette: &Palette, totals: &[u32]) -> Vec<Colour> {
    palette
        .colours()
        .zip(totals)
        .flat_map(|(colour, &total)| iter::repeat_n(colour, total as usize))
        .collect()
}

/// Warns of digits and punctuation in the ring, if the rest of the scenario names colours and none
/// of those is of this kind.
fn stray_marks_warning(ring: &RingText, known: &[String]) -> Option<String> {
    if known.is_empty() || known.iter().any(|name| is_digit_or_punctuation(name)) {
        return None;
    }
    let strays: Vec<&str> = ring
        .names
        .iter()
        .map(String::as_str)
        .filter(|name| is_digit_or_punctuation(name))
        .collect();
    if strays.is_empty() {
        return None;
    }
    let strays = strays.join(" ");
    Some(format!(
        "the start's `{strays}` are read as agents; remove them, or list them in `colours`"
    ))
}

fn is_digit_or_punctuation(name: &str) -> bool {
    name.bytes()
        .all(|byte| byte.is_ascii_digit() || byte.is_ascii_punctuation())
}

/// Warns if all the ring's words, or all its lines, have one length that does not go with blocks
/// of `size`.
fn grouping_warning(ring: &RingText, size: usize) -> Option<String> {
    for lengths in [&ring.word_lengths, &ring.line_lengths] {
        if lengths.len() == 1
            && let Some(&length) = lengths.first()
            && !length.is_multiple_of(size)
            && !size.is_multiple_of(length)
        {
            return Some(format!(
                "the start is written in groups of {length}, but is cut into blocks of {size}"
            ));
        }
    }
    None
}

/// A ring that is written as the value of `start` itself.
fn ring_in_scenario(field: &Field<'_>, origin: &Origin) -> Result<RingText> {
    if !origin.is_recorded
        && field
            .text()
            .is_ok_and(|text| is_generator_or_file_name(&text))
    {
        let error = field.expected("a ring, with a character for each agent");
        let help = "for a file, set `start.file`; \
                    for a generated ring, write `start = { generate = \"random\" }`";
        return Err(error.help(help));
    }
    row(field)
}

fn is_generator_or_file_name(text: &str) -> bool {
    keys::GENERATORS.contains(&text)
        || [".txt", ".csv", ".tsv"]
            .iter()
            .any(|end| text.ends_with(end))
}

/// The ring in the file that `field` names, by a path relative to `folder`.
fn ring_file(field: &Field<'_>, folder: &Path, known: &[String]) -> Result<RingText> {
    let name = field.text()?;
    if name.contains(char::is_control) {
        let error = field.error("this file name has a tab or a line break in it");
        return Err(error.help(
            r"in double quotes, \t and \n are escapes; write the path with / or in single quotes",
        ));
    }
    let path = folder.join(&*name);
    let text = decode::read_file(&path).map_err(|error| error.at(field.item.span.clone()))?;

    let in_this_file = |error: ScenarioError| error.within(&path.display().to_string(), &text);
    ring_text::refuse_title(&text, known).map_err(in_this_file)?;
    let mut ring = RingText::default();
    ring.extend(&text).map_err(in_this_file)?;
    Ok(ring)
}
