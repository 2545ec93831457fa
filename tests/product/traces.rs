//! Trace events, and the files made of them.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::{Arc, Mutex};

use ringform::Run;
use serde_json::{Value, json};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::support::{
    CommandOutput, DROP_8, Folder, actors, halves, random_ring, read_repository_file,
};

/// A run with enough faults to emit every kind of event.
const NOISY: &str = "run halves.toml --fault drop:0.1 --fault {kind=delay,by=150ms,probability=0.1} \
    --fault {kind=crash,probability=0.02,recover_after=2} --fault byzantine:0.05 --set timing.late=apply --max-rounds 40";

/// The events of a trace, which has one JSON object on each line.
fn lines(folder: &Folder, name: &str) -> Vec<Value> {
    folder
        .read(name)
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// For each event's name, the names of its fields, apart from `event` and `round`.
type FieldsByEvent = BTreeMap<String, BTreeSet<String>>;

fn emitted_fields(trace: &[Value]) -> FieldsByEvent {
    let mut emitted = FieldsByEvent::new();
    for line in trace {
        assert!(line["round"].is_u64());
        let event = line["event"].as_str().unwrap().to_owned();
        let fields = emitted.entry(event).or_default();
        for key in line.as_object().unwrap().keys() {
            if key != "event" && key != "round" {
                fields.insert(key.clone());
            }
        }
    }
    emitted
}

/// Reads the table of events in `docs/tracing.md`.
fn documented_fields() -> FieldsByEvent {
    let page = read_repository_file("docs/tracing.md");
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| event |"))
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    let mut documented = FieldsByEvent::new();
    for row in rows {
        let cells: Vec<&str> = row.split('|').collect();
        let events_cell = cells[1];
        let mut fields = names_in_backticks(cells[2]);
        if !events_cell.contains("no agent") {
            fields.insert("agent".to_owned());
        }
        for event in names_in_backticks(events_cell) {
            documented.insert(event, fields.clone());
        }
    }
    documented
}

/// What stands in parentheses is left out: that is a field's values, or a link's target.
fn names_in_backticks(cell: &str) -> BTreeSet<String> {
    let outside_parentheses: String = cell.split(['(', ')']).step_by(2).collect();
    let between_backticks = outside_parentheses.split('`').skip(1).step_by(2);
    between_backticks.map(str::to_owned).collect()
}

#[test]
fn the_documented_fields_are_the_emitted_ones() {
    let folder = Folder::new();
    folder.run(&format!("{NOISY} --trace t.jsonl"));
    folder.run(&format!(
        "{NOISY} --set timing.late=keep --trace kept.jsonl"
    ));
    let trace = [lines(&folder, "t.jsonl"), lines(&folder, "kept.jsonl")].concat();
    assert_eq!(emitted_fields(&trace), documented_fields());
}

#[test]
fn a_narrowed_trace_has_just_those_agents_and_rounds() {
    let folder = Folder::new();
    folder
        .run(&format!(
            "run halves.toml --fault {DROP_8} --trace t --trace-agents 4,8-8 --trace-rounds 2"
        ))
        .exits(0);
    let lines = lines(&folder, "t");
    let find = |event: &str, agent: u64| {
        lines
            .iter()
            .find(|line| line["event"] == event && line["agent"] == agent)
            .unwrap()
    };
    assert_eq!(lines.len(), 7);
    assert!(lines.iter().all(|line| line["round"] == 2));
    assert_eq!(find("look", 4)["own"], json!("RRRR"));
    assert_eq!(find("look", 4)["right"], json!("BBBB"));
    assert_eq!(find("decide", 4)["to"], json!(8));
    assert_eq!(find("decide", 4)["reason"], json!("swap"));
    assert_eq!(find("reject", 4)["why"], json!("occupied"));
    assert_eq!(find("reject", 4)["by"], json!(8));
    assert_eq!(find("fault", 8)["kind"], "drop");
}

#[test]
fn nothing_is_dropped_under_load_and_both_engines_emit_the_same() {
    let folder = Folder::new();
    let scenario = random_ring(256, &[("max_rounds", "4")], &["drop:0.05"]);
    folder.write("s.toml", scenario.to_toml());
    let trace_with = |engine: &str| -> BTreeSet<String> {
        folder
            .run(&format!("run s.toml --trace t --engine {engine}"))
            .exits(1);
        folder.read("t").lines().map(str::to_owned).collect()
    };
    let actor_trace = trace_with("actors --threads 8");
    let lockstep_trace = trace_with("lockstep");
    let decisions = actor_trace
        .iter()
        .filter(|line| line.contains(r#""event":"decide""#))
        .count();
    assert_eq!(decisions, 4096 * 4);
    assert!(actor_trace == lockstep_trace);
}

#[test]
fn observing_never_changes_a_run() {
    let folder = Folder::new();
    let plain = folder.run(&format!("{NOISY} --json --rings a"));
    let watched = folder.run(&format!(
        "{NOISY} --json --rings b --trace t --perfetto p --record r -vv"
    ));
    assert_eq!(plain.json(), watched.json());
    assert_eq!(folder.read("a"), folder.read("b"));
    watched.prints_to_stderr(&["look", "decide", "agent=4"]);
}

#[test]
fn rust_log_gives_readable_lines() {
    let folder = Folder::new();
    let run_with_log =
        |filter: &str| CommandOutput::of(folder.command("run halves.toml").env("RUST_LOG", filter));
    let own = run_with_log("ringform=debug").exits(0).prints_to_stderr(&[
        "round{round=2}",
        "decide",
        "short of B by 2",
    ]);
    assert!(!own.stderr.contains("look"));
    let other = run_with_log("hyper=debug").prints(&["RRRR BBRR"]);
    assert_eq!(other.stderr, "");
}

#[test]
fn perfetto_has_a_track_per_agent_and_shows_real_lateness() {
    let folder = Folder::new();
    let slow = "--set timing={clock=real,round=20ms,late=wait} --fault {kind=delay,agents=[8],by=70ms,to_round=1}";
    folder
        .run(&format!("run halves.toml {slow} --perfetto p.json"))
        .exits(0);
    let trace: Value = serde_json::from_str(&folder.read("p.json")).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let track_ids: BTreeMap<_, _> = events
        .iter()
        .filter(|event| event["name"] == "thread_name")
        .map(|event| (event["args"]["name"].as_str().unwrap(), &event["tid"]))
        .collect();
    assert_eq!(track_ids.len(), 17);
    for track in ["agent 8", "world"] {
        // An event of the phase `X` is a slice, with a duration in microseconds.
        let first_round = events
            .iter()
            .filter(|event| event["ph"] == "X" && &event["tid"] == track_ids[track])
            .find(|event| event["name"] == "round 1")
            .unwrap();
        assert!(first_round["dur"].as_f64() >= Some(70_000.0));
    }
}

/// A subscriber's layer that notes which task emitted each event.
#[derive(Clone, Default)]
struct TaskLog {
    tasks_by_spans: Arc<Mutex<BTreeMap<SpanNames, Vec<EmittingTask>>>>,
}

/// The names of the spans around an event, from the innermost outwards.
type SpanNames = Vec<&'static str>;

/// `None` for an event from outside any task.
type EmittingTask = Option<tokio::task::Id>;

impl<S: tracing::Subscriber + for<'a> LookupSpan<'a>> Layer<S> for TaskLog {
    fn on_event(&self, event: &tracing::Event<'_>, context: Context<'_, S>) {
        let scope = context.event_scope(event).unwrap();
        let spans = scope.map(|span| span.name()).collect();
        let mut tasks_by_spans = self.tasks_by_spans.lock().unwrap();
        let tasks = tasks_by_spans.entry(spans).or_default();
        tasks.push(tokio::task::try_id());
    }
}

#[test]
fn a_users_subscriber_hears_from_each_agents_own_task() {
    let log = TaskLog::default();
    let subscriber = tracing_subscriber::registry().with(log.clone());
    let run = tracing::subscriber::with_default(subscriber, || {
        Run::start(&halves(&[], &[]), &actors(2)).unwrap()
    });
    run.finish().unwrap();

    let tasks_by_spans = log.tasks_by_spans.lock().unwrap();
    let from_agents = &tasks_by_spans[&vec!["agent", "round"]];
    let from_the_world = &tasks_by_spans[&vec!["round"]];
    // Each of 16 agents looks and decides in each of 8 rounds.
    assert_eq!(from_agents.len(), 2 * 16 * 8);
    // The world has an event for each of 18 moves and for each round.
    assert_eq!(from_the_world.len(), 18 + 8);
    let distinct_tasks: HashSet<_> = from_agents.iter().map(|task| task.unwrap()).collect();
    assert_eq!(distinct_tasks.len(), 16);
}
