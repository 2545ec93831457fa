//! A small ring drawn round by round, or a progress bar for a large one.

use std::collections::BTreeMap;

use crate::{Error, Hue, RoundRecord, Run};
use anstyle::{Ansi256Color, Style};
use indicatif::ProgressBar;
use unicode_width::UnicodeWidthStr;

use crate::cli::console::{self, DIM};
use crate::words::{count, grouped, some};

/// The widest ring that is drawn, in columns.
const WIDEST: usize = 160;
/// How many rounds running with no move are drawn before the rest are folded.
const STILL_ROUNDS: u64 = 6;

pub enum Progress {
    Nothing,
    Rings {
        cells: Vec<String>,
        width: usize,
        still: u64,
    },
    Bar(ProgressBar),
}

impl Progress {
    pub fn new(run: &Run, may_draw_rings: bool, may_draw_bar: bool) -> Progress {
        let (palette, shape) = (run.problem().palette(), run.problem().shape());
        let cell_width = palette
            .colours()
            .map(|colour| palette.name(colour).width())
            .max()
            .unwrap_or(1);
        let width = run.ring().len() * cell_width + shape.blocks() as usize - 1;
        if width > WIDEST && may_draw_bar {
            let template = "{elapsed:>4} [{bar:30}] {msg}";
            return Progress::Bar(console::progress_bar(
                run.record().shortfall.into(),
                template,
            ));
        }
        if width > WIDEST || !may_draw_rings {
            return Progress::Nothing;
        }
        let cells = palette
            .colours()
            .zip(Hue::of(palette))
            .map(|(colour, hue)| {
                let [ground, ink] =
                    [hue, hue.ink()].map(|hue| Some(Ansi256Color(hue.ansi()).into()));
                let (style, name) = (
                    Style::new().bg_color(ground).fg_color(ink),
                    palette.name(colour),
                );
                format!(
                    "{style}{name}{}{style:#}",
                    " ".repeat(cell_width - name.width())
                )
            });
        Progress::Rings {
            cells: cells.collect(),
            width: width.max(4),
            still: 0,
        }
    }

    /// Shows the round that was just played.
    pub fn round(&mut self, run: &Run) -> Result<(), Error> {
        let record = run.record();
        match self {
            Progress::Nothing => Ok(()),
            Progress::Bar(bar) => {
                bar.set_position(
                    bar.length()
                        .unwrap_or(0)
                        .saturating_sub(record.shortfall.into()),
                );
                bar.set_message(format!(
                    "round {}, shortfall {}",
                    grouped(record.round.0),
                    grouped(record.shortfall)
                ));
                Ok(())
            }
            Progress::Rings {
                cells,
                width,
                still,
            } => {
                let folded = still.saturating_sub(STILL_ROUNDS);
                *still = if record.moves.is_empty() {
                    *still + 1
                } else {
                    0
                };
                if *still > STILL_ROUNDS {
                    return Ok(());
                }
                if record.round.0 == 0 {
                    console::print(format_args!("{DIM}round  {:width$}  short{DIM:#}", "ring"))?;
                }
                print_fold(folded)?;
                let blocks = run
                    .ring()
                    .chunks(run.problem().shape().block_size() as usize);
                let blocks: Vec<String> = blocks
                    .map(|block| block.iter().map(|c| cells[c.index()].as_str()).collect())
                    .collect();
                let line = format!(
                    "{:>5}  {}  {:>5}",
                    record.round,
                    blocks.join(" "),
                    record.shortfall
                );
                let misplaced = run
                    .misplaced()
                    .filter(|&agents| agents > 0)
                    .map(|agents| format!("{agents} misplaced"));
                match Vec::from_iter(events(record).into_iter().chain(misplaced)).join("; ") {
                    events if events.is_empty() => console::print(line),
                    events => console::print(format_args!("{line}  {DIM}{events}{DIM:#}")),
                }
            }
        }
    }

    /// Makes way for the summary, whose printing will report a failed write.
    pub fn finish(self) {
        if let Progress::Rings { still, .. } = self {
            print_fold(still.saturating_sub(STILL_ROUNDS))
                .and_then(|()| console::print(""))
                .ok();
        }
    }
}

fn print_fold(rounds: u64) -> Result<(), Error> {
    if rounds == 0 {
        return Ok(());
    }
    console::print(format_args!(
        "{DIM}    …  {} with no move{DIM:#}",
        count(rounds, "more round")
    ))
}

fn events(record: &RoundRecord) -> Vec<String> {
    let mut hit: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    record.hits.iter().for_each(|it| {
        hit.entry(it.effect.kind().name())
            .or_default()
            .push(it.agent)
    });
    record
        .recovered
        .iter()
        .for_each(|&agent| hit.entry("recovered").or_default().push(agent));
    let mut events = Vec::new();
    events.extend((!record.moves.is_empty()).then(|| count(record.moves.len() as u64, "move")));
    events.extend(
        (!record.rejections.is_empty()).then(|| format!("{} rejected", record.rejections.len())),
    );
    events.extend((!record.late.is_empty()).then(|| format!("{} late", record.late.len())));
    events.extend(hit.iter().map(|(kind, agents)| match agents.len() {
        1..=3 => {
            format!(
                "{kind}: agent{} {}",
                if agents.len() == 1 { "" } else { "s" },
                some(agents, 3, ", ")
            )
        }
        many => format!("{kind}: {many} agents"),
    }));
    events.extend(record.quiet.then(|| "quiet".to_owned()));
    events
}
