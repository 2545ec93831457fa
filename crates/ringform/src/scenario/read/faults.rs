//! The `[[faults]]` tables.

use std::collections::BTreeSet;

use ringform_core::faults::{
    ACTION_TEMPLATES, FaultAction, FaultKind, FaultRule, Spread, Together,
};
use ringform_core::{Colour, Node, Problem, Ranges, Round, limits};

use super::colours::{colour_list, row};
use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::field::Field;
use crate::scenario::keys;

/// Reads the list of faults.
pub(super) fn all(field: &Field<'_>, problem: &Problem) -> Result<Vec<FaultRule>> {
    let Some(tables) = field.list() else {
        return Err(field
            .expected("a list")
            .help("start each fault with `[[faults]]`, in double brackets"));
    };
    let mut faults = Vec::new();
    for table in tables {
        faults.push(fault(&table, problem, &faults, Round(1))?);
    }
    Ok(faults)
}

/// Warns of each key that is null. A person may take that for "none", though it means "all".
pub(super) fn likely_mistakes(field: &Field<'_>) -> Vec<String> {
    let mut warnings = Vec::new();
    for table in field.one_or_more() {
        for key in table.item.null_keys() {
            let meaning = if key == "probability" {
                "hits for certain"
            } else {
                "is not narrowed by it"
            };
            warnings.push(format!(
                "`{}.{key}` is null, so the fault {meaning}; give it a value, or leave it out",
                table.path
            ));
        }
    }
    warnings
}

/// Reads the fault that follows `others`, and that cannot hit before round `next`.
pub(crate) fn fault(
    field: &Field<'_>,
    problem: &Problem,
    others: &[FaultRule],
    next: Round,
) -> Result<FaultRule> {
    let table = field
        .clone()
        .table("{ kind = \"drop\", probability = 0.05 }")?;
    if others.len() >= limits::FAULTS {
        return Err(table.error(format!(
            "there are more faults than the limit of {}",
            limits::FAULTS
        )));
    }
    let kind_names = ACTION_TEMPLATES.map(|action| action.kind().name());
    let blank = table
        .require("kind", "`kind = \"drop\"`")?
        .choice(kind_names, ACTION_TEMPLATES)?;
    refuse_keys_of_other_kinds(&table, blank.kind())?;

    let shape = problem.shape();
    let from = table
        .read("from_round", |field| field.whole(next.0..=limits::ROUNDS))?
        .unwrap_or(next.0);
    let together = [Together::Agent, Together::Block, Together::Window];
    Ok(FaultRule {
        action: action(&table, blank, problem, others)?,
        agents: table
            .read("agents", |field| field.ids(shape.nodes(), "agent"))?
            .unwrap_or_else(Ranges::all),
        nodes: table.read("nodes", |field| field.ids(shape.nodes(), "node"))?,
        blocks: table.read("blocks", |field| field.ids(shape.blocks(), "block"))?,
        colours: table.read("colours", |field| colours(field, problem))?,
        fraction: table.read("fraction", Field::chance)?,
        from: Round(from),
        to: table.read("to_round", |field| {
            field.whole(from..=limits::ROUNDS).map(Round)
        })?,
        every: table.read("every", |field| field.whole(1..=limits::ROUNDS))?,
        probability: table.read("probability", Field::chance)?,
        together: table
            .read("together", |field| field.choice(keys::TOGETHER, together))?
            .unwrap_or(Together::Agent),
    })
}

fn refuse_keys_of_other_kinds(table: &Field<'_>, kind: FaultKind) -> Result<()> {
    for entry in table.item.entries() {
        if let Some(owner) = keys::owner(&entry.key)
            && owner != kind
        {
            let message = format!(
                "`{}` is a key of {} faults, and this is a {} fault",
                entry.key,
                owner.name(),
                kind.name()
            );
            let help = match entry.key.as_str() {
                "to" | "rounds" => "to say when a fault hits, use `from_round` and `to_round`",
                "node" => "to say where a fault hits, use `nodes`",
                _ => "remove it, or give it a fault of its own",
            };
            return Err(ScenarioError::new(message)
                .at(entry.key_span.clone())
                .help(help));
        }
    }
    Ok(())
}

/// Reads the keys that belong to one kind of fault. `blank` is an action of that kind, whose own
/// settings are ignored.
fn action(
    table: &Field<'_>,
    blank: FaultAction,
    problem: &Problem,
    others: &[FaultRule],
) -> Result<FaultAction> {
    let node = |field: &Field<'_>| field.whole(0..=problem.shape().nodes() - 1).map(Node);
    Ok(match blank {
        FaultAction::Crash { .. } => FaultAction::Crash {
            recover_after: table.read("recover_after", |field| field.whole(1..=limits::ROUNDS))?,
        },
        FaultAction::Sleep => FaultAction::Sleep,
        FaultAction::StaleView { .. } => {
            let field = table.require(
                "rounds",
                "`rounds = 1`, as in \"{kind=stale-view,rounds=1}\"",
            )?;
            let rounds = staleness(&field, problem, others)?;
            FaultAction::StaleView { rounds }
        }
        FaultAction::Misread { .. } => FaultAction::Misread {
            node: table.read("node", node)?,
            colour: table.read("as", |field| one_colour(field, problem))?,
        },
        FaultAction::ClockSkew { .. } => {
            let field = table.require(
                "offset",
                "`offset = 1`, as in \"{kind=clock-skew,offset=1}\"",
            )?;
            let most = limits::ROUNDS as i64;
            let offset = field.whole(-most..=most)?;
            FaultAction::ClockSkew { offset }
        }
        FaultAction::Byzantine { .. } => FaultAction::Byzantine {
            beyond_range: table.read("beyond_range", Field::flag)?.unwrap_or(false),
            to: table.read("to", node)?,
        },
        FaultAction::Drop => FaultAction::Drop,
        FaultAction::Delay { .. } => {
            let field = table.require("by", "`by = \"150ms\"`, as in \"{kind=delay,by=150ms}\"")?;
            let by = spread(&field)?;
            FaultAction::Delay { by }
        }
    })
}

/// Some of the ring's colours, each named once.
fn colours(field: &Field<'_>, problem: &Problem) -> Result<Vec<Colour>> {
    let palette = problem.palette();
    let ring_colours: Vec<&str> = palette
        .colours()
        .map(|colour| palette.name(colour))
        .collect();
    let row = row(field)?;
    row.refuse_names(&ring_colours)
        .map_err(|error| error.at(field.item.span.clone()))?;

    let mut colours = Vec::new();
    for name in colour_list(field, row)? {
        let Some(colour) = palette.find(&name) else {
            let message = format!(
                "`{}` names the colour `{name}`, which the ring does not have",
                field.path
            );
            let help = format!("its colours are {}", ring_colours.join(", "));
            return Err(field.error(message).help(help));
        };
        colours.push(colour);
    }
    Ok(colours)
}

fn one_colour(field: &Field<'_>, problem: &Problem) -> Result<Colour> {
    match colours(field, problem)?[..] {
        [colour] => Ok(colour),
        _ => Err(field.expected("one colour")),
    }
}

/// How many rounds old a stale view is, which is its depth. The run has to hold the old rings, so
/// there are limits on the depth, and on how many different depths the faults have together.
fn staleness(field: &Field<'_>, problem: &Problem, others: &[FaultRule]) -> Result<u32> {
    let nodes = u64::from(problem.shape().nodes());
    let deepest = limits::STALENESS.min(limits::STALE_NODES / nodes) as u32;
    let rounds = field.whole(0..=deepest)?;
    let depths: BTreeSet<u32> = others
        .iter()
        .map(|other| other.action.staleness())
        .chain([rounds])
        .filter(|&depth| depth > 0)
        .collect();
    if depths.len() > limits::STALE_DEPTHS {
        return Err(field.error(format!(
            "stale views have more depths than the limit of {}",
            limits::STALE_DEPTHS
        )));
    }
    Ok(rounds)
}

/// The length of a delay: one duration, or a table that says how it is drawn.
fn spread(field: &Field<'_>) -> Result<Spread> {
    match (field.get("uniform"), field.get("exponential")) {
        (Some(ends), None) => uniform_spread(&ends),
        (None, Some(mean)) => Ok(Spread::Exponential(mean.duration()?)),
        _ if field.is_table() => Err(field.error(format!(
            "`{}` must have just one of `uniform` and `exponential`",
            field.path
        ))),
        _ => Ok(Spread::Fixed(field.duration()?)),
    }
}

fn uniform_spread(ends: &Field<'_>) -> Result<Spread> {
    let expected = "two durations, the shorter first, such as [\"0ms\", \"200ms\"]";
    let Some(items) = ends.list() else {
        return Err(ends.expected(expected));
    };
    let durations: Vec<_> = items.map(|end| end.duration()).collect::<Result<_>>()?;
    match durations[..] {
        [least, most] if least <= most => Ok(Spread::Uniform(least, most)),
        _ => Err(ends.expected(expected)),
    }
}
