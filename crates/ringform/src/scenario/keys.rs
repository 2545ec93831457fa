//! Every key that a scenario can have. The check for unknown keys, `--set` and the JSON Schema
//! all go by this table.

use ringform_core::faults::FaultKind;

/// One key of a table.
#[derive(Debug)]
pub(crate) struct Key {
    pub name: &'static str,
    pub form: Form,
    /// Its description in the JSON Schema.
    pub about: &'static str,
}

/// What a key's value looks like.
#[derive(Debug)]
pub(crate) enum Form {
    Flag,
    /// A whole number from 0 up.
    Whole,
    /// A whole number that may be negative.
    Signed,
    Text,
    /// A number from 0 to 1, or a percentage.
    Chance,
    /// A whole number, or a share such as `"50%"`.
    Amount,
    Duration,
    /// Numbers and ranges.
    Ids,
    /// One of these names.
    Name(&'static [&'static str]),
    AlgorithmName,
    FaultName,
    Table(&'static [Key]),
    /// A table whose keys are colours.
    ByColour(&'static Form),
    List(&'static Form),
    /// A value of one form or the other.
    Either(&'static Form, &'static Form),
}

impl Form {
    /// The first of this form's alternatives for which `pick` has an answer.
    pub fn find<T>(&'static self, pick: &impl Fn(&'static Form) -> Option<T>) -> Option<T> {
        match self {
            Form::Either(first, second) => first.find(pick).or_else(|| second.find(pick)),
            _ => pick(self),
        }
    }

    /// The keys, if a value of this form can be a table with fixed keys.
    pub fn keys(&'static self) -> Option<&'static [Key]> {
        self.find(&|form| match form {
            Form::Table(keys) => Some(*keys),
            _ => None,
        })
    }

    /// The form of each colour's value, if a value of this form can be a table of colours.
    pub fn by_colour(&'static self) -> Option<&'static Form> {
        self.find(&|form| match form {
            Form::ByColour(each) => Some(*each),
            _ => None,
        })
    }

    /// The form of each item, if a value of this form can be a list.
    pub fn listed(&'static self) -> Option<&'static Form> {
        self.find(&|form| match form {
            Form::List(each) => Some(*each),
            _ => None,
        })
    }
}

const fn key(name: &'static str, form: Form, about: &'static str) -> Key {
    Key { name, form, about }
}

pub(crate) const GENERATORS: [&str; 2] = ["random", "segregated"];

// Each of these lists is in the order of its enum, since a variant finds its name by its index.
pub(crate) const ON_COLLISION: [&str; 2] = ["reject", "halt"];
pub(crate) const CLOCKS: [&str; 2] = ["virtual", "real"];
pub(crate) const LATE: [&str; 4] = ["discard", "apply", "wait", "keep"];
pub(crate) const TOGETHER: [&str; 3] = ["agent", "block", "window"];

/// The keys without which a fault hits everyone, or always. In JSON, a null for one gets a warning.
pub(crate) const NARROWING: [&str; 6] = [
    "probability",
    "agents",
    "nodes",
    "blocks",
    "colours",
    "fraction",
];

/// One text, or a list of them.
const TEXTS: Form = Form::Either(&Form::Text, &Form::List(&Form::Text));
/// For each colour, one amount for all blocks, or a list with one for each block.
const NEEDS: Form = Form::ByColour(&Form::Either(&Form::Amount, &Form::List(&Form::Amount)));
/// This key may stand at the top of the scenario or within `start`.
const COUNTS: Key = key(
    "counts",
    Form::ByColour(&Form::Amount),
    "How many agents of each colour a generated start has.",
);

pub(crate) static SCENARIO: Form = Form::Table(&[
    key(
        "block_size",
        Form::Whole,
        "Nodes in a block. By default, the length of the pattern.",
    ),
    key(
        "blocks",
        Form::Whole,
        "Blocks in the ring. By default, as many as the start or the goal has.",
    ),
    key(
        "start",
        Form::Either(&TEXTS, &START),
        "The ring at round 0: a character per agent, a file or a generator.",
    ),
    COUNTS,
    key(
        "colours",
        TEXTS,
        "The colours, in order. By default they are ordered by character code.",
    ),
    key(
        "algorithm",
        Form::Either(&Form::AlgorithmName, &PROGRAM),
        "The rule by which agents decide: a name, or a program.",
    ),
    key(
        "max_swaps",
        Form::Whole,
        "The most swaps in one window, or at one boundary, in a round.",
    ),
    key(
        "reach",
        Form::Whole,
        "The most nodes that an agent may move in a round.",
    ),
    key(
        "seed",
        Form::Whole,
        "The source of every draw: 0 to 18446744073709551615.",
    ),
    key(
        "max_rounds",
        Form::Whole,
        "The round after which the run ends with `round-limit`.",
    ),
    key(
        "on_collision",
        Form::Name(&ON_COLLISION),
        "Whether a rejection ends the run.",
    ),
    key(
        "goal",
        GOAL,
        "What each block asks for: one of `exactly`, `at_least` and `pattern`.",
    ),
    key(
        "timing",
        TIMING,
        "The clock, the length of a round, and what becomes of late intents.",
    ),
    key("faults", Form::List(&FAULT), "What goes wrong."),
]);

const START: Form = Form::Table(&[
    key(
        "generate",
        Form::Name(&GENERATORS),
        "Shuffled by the seed, or sorted by colour.",
    ),
    COUNTS,
    key("file", Form::Text, "A ring file, relative to the scenario."),
]);

const PROGRAM: Form = Form::Table(&[
    key(
        "command",
        Form::List(&Form::Text),
        "The program and its arguments. It runs only with --allow-command.",
    ),
    key(
        "name",
        Form::Text,
        "What summaries and legends call it. By default, its command.",
    ),
    key(
        "show_stderr",
        Form::Flag,
        "Whether what it prints on standard error is shown as it comes.",
    ),
    key(
        "process_per_agent",
        Form::Flag,
        "Whether each agent has an operating-system process of its own.",
    ),
    key(
        "period",
        Form::Whole,
        "After how many rounds its decisions repeat. Without this a run is never stuck.",
    ),
]);

const GOAL: Form = Form::Table(&[
    key(
        "exactly",
        NEEDS,
        "Agents of each colour per block: one number or share, or one per block.",
    ),
    key(
        "at_least",
        NEEDS,
        "The fewest agents of each colour per block: one number or share, or one per block.",
    ),
    key(
        "pattern",
        TEXTS,
        "The colours that a block shows: one pattern, or one per block.",
    ),
]);

const TIMING: Form = Form::Table(&[
    key(
        "clock",
        Form::Name(&CLOCKS),
        "Whether delays are accounted for or really slept.",
    ),
    key("round", Form::Duration, "The length of a round."),
    key(
        "late",
        Form::Name(&LATE),
        "What becomes of an intent that misses its round.",
    ),
    key(
        "patience",
        Form::Duration,
        "How long, in real time, an algorithm may take over one decision.",
    ),
]);

pub(crate) const FAULT: Form = Form::Table(&[
    key("kind", Form::FaultName, "What the fault does."),
    key("agents", Form::Ids, "The ids that it can hit."),
    key("nodes", Form::Ids, "The nodes on which it can hit."),
    key("blocks", Form::Ids, "The blocks in which it can hit."),
    key("colours", TEXTS, "The colours that it can hit."),
    key(
        "fraction",
        Form::Chance,
        "The share of all ids, picked once by the seed, that it can hit.",
    ),
    key("from_round", Form::Whole, "Its first round."),
    key("to_round", Form::Whole, "Its last round."),
    key(
        "every",
        Form::Whole,
        "It hits only in its first round and each that is a multiple of this later.",
    ),
    key(
        "probability",
        Form::Chance,
        "Its chance for each agent and round.",
    ),
    key("together", Form::Name(&TOGETHER), "Who shares one draw."),
    key(
        "by",
        Form::Either(&Form::Duration, &SPREAD),
        "delay: how late the intent is.",
    ),
    key(
        "recover_after",
        Form::Whole,
        "crash: rounds until the agent has a new task.",
    ),
    key(
        "rounds",
        Form::Whole,
        "stale-view: how many rounds old the view is.",
    ),
    key(
        "offset",
        Form::Signed,
        "clock-skew: what is added to the round number.",
    ),
    key(
        "node",
        Form::Whole,
        "misread: the node that is seen wrongly. By default one is drawn.",
    ),
    key(
        "as",
        Form::Text,
        "misread: the colour that is seen. By default one is drawn.",
    ),
    key(
        "beyond_range",
        Form::Flag,
        "byzantine: whether the drawn node can be anywhere.",
    ),
    key(
        "to",
        Form::Whole,
        "byzantine: the node that is asked for. By default one is drawn.",
    ),
]);

const SPREAD: Form = Form::Table(&[
    key(
        "uniform",
        Form::List(&Form::Duration),
        "The least and the greatest delay.",
    ),
    key("exponential", Form::Duration, "The mean delay."),
]);

/// The kind of fault that `key` belongs to, unless it is common to all.
pub(crate) fn owner(key: &str) -> Option<FaultKind> {
    match key {
        "by" => Some(FaultKind::Delay),
        "recover_after" => Some(FaultKind::Crash),
        "rounds" => Some(FaultKind::StaleView),
        "offset" => Some(FaultKind::ClockSkew),
        "node" | "as" => Some(FaultKind::Misread),
        "beyond_range" | "to" => Some(FaultKind::Byzantine),
        _ => None,
    }
}
