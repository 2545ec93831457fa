//! The `start` key: a ring that is written out, read from a file, or generated.

use std::path::Path;

use ringform_core::draw::{Purpose, Stream};
use ringform_core::{Colour, Goal, GoalKind, Palette, Shape};

use super::Origin;
use super::colours::{by_colour, row};
use crate::scenario::error::Result;
use crate::scenario::field::Field;
use crate::scenario::ring_text::{self, RingText};
use crate::scenario::{decode, keys};

/// The start as written, before the palette and the shape are known.
pub(super) struct StartText<'a> {
    pub field: Field<'a>,
    kind: StartKind<'a>,
}

enum StartKind<'a> {
    Written(RingText),
    Generated {
        is_shuffled: bool,
        counts: Option<Counts<'a>>,
    },
}

struct Counts<'a> {
    field: Field<'a>,
    each: Vec<(String, Field<'a>)>,
}

impl<'a> StartText<'a> {
    /// `known` are the colours that the rest of the scenario names.
    pub fn read(root: &Field<'a>, origin: &Origin, known: &[String]) -> Result<StartText<'a>> {
        let field = root.require(
            "start",
            "`start = \"RRRR BBBB\"` or `start = { generate = \"random\" }`",
        )?;
        let counts = match (field.get("counts"), root.get("counts")) {
            (Some(_), Some(second)) => {
                return Err(second
                    .error("`counts` is given twice")
                    .help("keep one of them"));
            }
            (inner, outer) => inner.or(outer),
        };
        let kind = match (field.get("generate"), field.get("file"), counts) {
            (Some(generate), None, counts) => StartKind::Generated {
                is_shuffled: generate.choice(keys::GENERATORS, [true, false])?,
                counts: counts
                    .map(|field| {
                        Ok(Counts {
                            each: by_colour(&field)?,
                            field,
                        })
                    })
                    .transpose()?,
            },
            (None, _, Some(counts)) => {
                let error = counts.error("`counts` goes only with a generated start");
                return Err(error.help("remove it, or use `start = { generate = \"random\" }`"));
            }
            (None, Some(file), _) => StartKind::Written(ring_file(&file, &origin.folder, known)?),
            _ if field.is_table() => {
                return Err(field.error("`start` must have just one of `generate` and `file`"));
            }
            _ if !origin.is_recorded
                && field
                    .text()
                    .is_ok_and(|text| is_generator_or_file_name(&text)) =>
            {
                let error = field.expected("a ring, with a character for each agent");
                return Err(
                    error.help(r#"for a file, set `start.file`; for a generated ring, write `start = { generate = "random" }`"#)
                );
            }
            _ => StartKind::Written(row(&field)?),
        };
        Ok(StartText { field, kind })
    }

    pub fn names(&self) -> Vec<String> {
        match &self.kind {
            StartKind::Written(ring) => ring.names.clone(),
            StartKind::Generated { counts, .. } => counts
                .iter()
                .flat_map(|counts| &counts.each)
                .map(|(name, _)| name.clone())
                .collect(),
        }
    }

    pub fn written(&self) -> Option<&RingText> {
        if let StartKind::Written(ring) = &self.kind {
            Some(ring)
        } else {
            None
        }
    }

    pub fn length(&self) -> Option<u64> {
        self.written().map(|ring| ring.cells.len() as u64)
    }

    /// What looks like a slip in a written start, though it can be run as it stands.
    pub fn likely_mistakes(&self, shape: Shape, known: &[String]) -> Vec<String> {
        let StartKind::Written(ring) = &self.kind else {
            return Vec::new();
        };
        let (size, mut likely_mistakes) = (shape.block_size() as usize, Vec::new());
        let is_mark = |name: &&String| {
            name.bytes()
                .all(|byte| byte.is_ascii_digit() || byte.is_ascii_punctuation())
        };
        let strays: Vec<&str> = ring
            .names
            .iter()
            .filter(is_mark)
            .map(String::as_str)
            .collect();
        if !strays.is_empty() && !known.is_empty() && !known.iter().any(|name| is_mark(&name)) {
            let strays = strays.join(" ");
            likely_mistakes.push(format!(
                "the start's `{strays}` are read as agents; remove them, or list them in `colours`"
            ));
        }
        let mut uniform = ring
            .lengths
            .iter()
            .filter(|lengths| lengths.len() == 1)
            .flatten();
        if let Some(length) =
            uniform.find(|&&length| !length.is_multiple_of(size) && !size.is_multiple_of(length))
        {
            likely_mistakes.push(format!(
                "the start is written in groups of {length}, but is cut into blocks of {size}"
            ));
        }
        likely_mistakes
    }

    /// The ring, and how many agents of each colour it has.
    pub fn build(
        &self,
        shape: Shape,
        palette: &Palette,
        goal: &Goal,
        kind: GoalKind,
        seed: u64,
    ) -> Result<(Vec<Colour>, Vec<u32>)> {
        let asked: Vec<u32> = palette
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
                    None if asked.iter().sum::<u32>() == shape.nodes() => asked.clone(),
                    None => {
                        let error = self.field.error(
                            "an `at_least` goal does not say how many agents of each colour to generate",
                        );
                        return Err(error.help("add them, as in `start = { generate = \"random\", counts = { B = \"60%\", R = \"40%\" } }`"));
                    }
                };
                let runs = palette
                    .colours()
                    .zip(totals)
                    .flat_map(|(colour, total)| std::iter::repeat_n(colour, total as usize));
                let mut ring: Vec<Colour> = runs.collect();
                if *is_shuffled {
                    Stream::of(seed, Purpose::Start).shuffle(&mut ring);
                }
                ring
            }
        };
        let mut totals = vec![0; asked.len()];
        ring.iter().for_each(|colour| totals[colour.index()] += 1);
        self.check_totals(palette, &totals, &asked, kind)?;
        Ok((ring, totals))
    }

    fn check_totals(
        &self,
        palette: &Palette,
        totals: &[u32],
        asked: &[u32],
        kind: GoalKind,
    ) -> Result<()> {
        let faults = palette.colours().filter_map(|colour| {
            let (name, has, needs) = (
                palette.name(colour),
                totals[colour.index()],
                asked[colour.index()],
            );
            let side = if has < needs { "few" } else { "many" };
            (has < needs || (has > needs && kind != GoalKind::AtLeast)).then(|| {
                format!(
                    "{} too {side} {name} (it has {has}, the blocks need {needs})",
                    has.abs_diff(needs)
                )
            })
        });
        let faults: Vec<String> = faults.collect();
        if faults.is_empty() {
            return Ok(());
        }
        let error = self.field.error(format!(
            "the start cannot meet the goal: it has {}",
            faults.join(", and ")
        ));
        Err(error.help(
            "agents only change places, so change the start or the goal until the totals agree",
        ))
    }
}

impl Counts<'_> {
    fn totals(&self, shape: Shape, palette: &Palette) -> Result<Vec<u32>> {
        let nodes = shape.nodes();
        let given = |colour| {
            self.each
                .iter()
                .find(|(name, _)| name == palette.name(colour))
        };
        let counts = palette.colours().map(|colour| {
            given(colour)
                .map(|(_, field)| field.amount(nodes, "ring"))
                .transpose()
        });
        let counts: Vec<Option<u32>> = counts.collect::<Result<_>>()?;
        let sum: u32 = counts.iter().flatten().sum();
        let left_out = counts.iter().filter(|count| count.is_none()).count();
        if sum > nodes || (sum < nodes && left_out != 1) {
            let error = self.field.error(format!(
                "the counts add up to {sum}, but the ring has {nodes} agents"
            ));
            return Err(
                error.help("change a count, or leave out just one colour to give it the rest")
            );
        }
        Ok(counts
            .into_iter()
            .map(|count| count.unwrap_or(nodes - sum))
            .collect())
    }
}

fn is_generator_or_file_name(text: &str) -> bool {
    keys::GENERATORS.contains(&text)
        || [".txt", ".csv", ".tsv"]
            .iter()
            .any(|end| text.ends_with(end))
}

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
    let mut ring = RingText::default();
    let read = ring_text::refuse_title(&text, known).and_then(|()| ring.extend(&text));
    read.map_err(|error| error.within(&path.display().to_string(), &text))?;
    Ok(ring)
}
