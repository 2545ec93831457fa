//! How far the ring is from its goal, round by round.

use super::Subject;
use super::layout::{LegendSymbol, Picture};
use super::svg::{Anchor, GRID, INK, MUTED, Stroke, solid, text_width, tick_step};
use super::timeline::{Timeline, folds};
use crate::view::history::Distance;
use crate::words::grouped;

const LOWER_BOUND: &str = "M0-5L4.5 4h-9z";
const FOLD: &str = "#ecece8";

type Measure = fn(Distance) -> Option<u32>;

pub(crate) fn draw(subject: &Subject<'_>) -> Picture {
    let history = subject.history;
    let own: Vec<(u64, Distance)> = history
        .frames
        .samples
        .iter()
        .map(|sample| (sample.round, sample.item.distance))
        .collect();
    let rounds = own[0].0..=own[own.len() - 1].0;
    let plain: Vec<_> = history
        .baseline
        .iter()
        .copied()
        .filter(|(round, _)| rounds.contains(round))
        .collect();
    let measures: [(&str, &str, Measure); 2] = [
        ("shortfall", INK, |distance| Some(distance.shortfall)),
        ("misplaced", "#0072b2", |distance| distance.misplaced),
    ];
    let mut curves = Vec::new();
    for (name, colour, measure) in measures {
        for (lacks, suffix, width, dashes) in
            [(&own, "", 2.0, ""), (&plain, " without faults", 1.3, "5 3")]
        {
            let points: Vec<_> = lacks
                .iter()
                .filter_map(|&(round, distance)| Some((round, measure(distance)?)))
                .collect();
            if !points.is_empty() {
                curves.push((
                    format!("{name}{suffix}"),
                    Stroke {
                        colour,
                        width,
                        dashes,
                    },
                    points,
                ));
            }
        }
    }
    let mut legend: Vec<_> = curves
        .iter()
        .map(|(name, stroke, _)| (LegendSymbol::Line(*stroke, ""), name.clone()))
        .collect();
    let least = Some(subject.run.summary().lower_bound)
        .filter(|least| *least > 0 && rounds.contains(least));
    legend.extend(least.map(|least| {
        (
            LegendSymbol::Line(solid(MUTED, 0.0), LOWER_BOUND),
            format!("lower bound: {}", grouped(least)),
        )
    }));
    let folded = (folds(history) > 0).then(|| "A grey band folds rounds with no move.".to_owned());
    let stride = history.frames.stride;
    let thinned = (stride > 1).then(|| format!("One round in {stride} is shown."));
    let caption = Vec::from_iter(folded.into_iter().chain(thinned)).join(" ");

    let greatest = curves
        .iter()
        .flat_map(|curve| &curve.2)
        .map(|point| point.1)
        .max()
        .unwrap_or(0)
        .max(1);
    subject.layout(legend, Some(caption)).draw(
        560.0,
        |width| (width * 0.55).max(170.0),
        |svg, area| {
            let left = text_width(&grouped(greatest), 11.0) + 30.0;
            let area = area.inset([8.0, 8.0, 36.0, left]);
            let time = Timeline::new(history, area.left, area.width, 22.0);
            time.folds
                .iter()
                .for_each(|&(_, x)| svg.rect((x, area.top), (time.gap, area.height), FOLD, "none"));
            let step = tick_step(greatest.into(), area.height / 32.0) as u32;
            let y = |value: u32| {
                area.bottom()
                    - area.height * f64::from(value) / f64::from(greatest.next_multiple_of(step))
            };
            for value in (0..=greatest.next_multiple_of(step)).step_by(step as usize) {
                svg.line(
                    [(area.left, y(value)), (area.right(), y(value))],
                    solid(GRID, 1.0),
                );
                svg.text(
                    (area.left - 6.0, y(value)),
                    Anchor::End,
                    11.0,
                    MUTED,
                    &grouped(value),
                );
            }
            for round in time.ticks(text_width(&grouped(*rounds.end()), 11.0) + 14.0) {
                let x = time.middle(round);
                svg.line(
                    [(x, area.bottom()), (x, area.bottom() + 4.0)],
                    solid(MUTED, 1.0),
                );
                svg.text(
                    (x, area.bottom() + 13.0),
                    Anchor::Middle,
                    11.0,
                    MUTED,
                    &grouped(round),
                );
            }
            svg.text(
                (area.left + area.width / 2.0, area.bottom() + 29.0),
                Anchor::Middle,
                12.0,
                INK,
                "round",
            );
            svg.upright_text(
                (area.left - left + 6.0, area.top + area.height / 2.0),
                "agents",
            );
            for (_, stroke, points) in curves.iter().rev() {
                let points: Vec<_> = points
                    .iter()
                    .map(|&(round, value)| (time.middle(round), y(value)))
                    .collect();
                if let [only] = points[..] {
                    svg.circle(only, 3.0, stroke.colour, solid("none", 0.0));
                }
                svg.line(points, *stroke);
            }
            least.into_iter().for_each(|least| {
                svg.marker(
                    (time.middle(least), area.bottom() - 4.0),
                    LOWER_BOUND,
                    MUTED,
                )
            });
        },
    )
}
