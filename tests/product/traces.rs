//! Trace events, and the files made of them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use ringform::Run;
use serde_json::{Value, json};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::support::{CommandOutput, DROP_8, Folder, actors, halves, random_ring, repository_root};

const NOISY: &str = "run halves.toml --fault drop:0.1 --fault {kind=delay,by=150ms,probability=0.1} \
    --fault {kind=crash,probability=0.02,recover_after=2} --fault byzantine:0.05 --set timing.late=apply --max-rounds 40";

fn lines(folder: &Folder, name: &str) -> Vec<Value> {
    folder
        .read(name)
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn the_documented_fields_are_the_emitted_ones() {
    let folder = Folder::new();
    folder.run(&format!("{NOISY} --trace t.jsonl"));
    let mut emitted: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for line in lines(&folder, "t.jsonl") {
        assert!(line["round"].is_u64());
        let fields = line
            .as_object()
            .unwrap()
            .keys()
            .filter(|key| !["event", "round"].contains(&key.as_str()));
        emitted
            .entry(line["event"].as_str().unwrap().to_owned())
            .or_default()
            .extend(fields.cloned());
    }
    let page = std::fs::read_to_string(repository_root().join("docs/tracing.md")).unwrap();
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| event |"))
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    // A field's values are in parentheses, and a link's target too.
    let names = |cell: &str| {
        let outside = String::from_iter(cell.split(['(', ')']).step_by(2));
        BTreeSet::from_iter(outside.split('`').skip(1).step_by(2).map(str::to_owned))
    };
    let documented = rows.flat_map(|row| {
        let cells: Vec<&str> = row.split('|').collect();
        let mut fields = names(cells[2]);
        fields.extend((!cells[1].contains("no agent")).then(|| "agent".to_owned()));
        names(cells[1])
            .into_iter()
            .map(move |event| (event, fields.clone()))
    });
    assert_eq!(emitted, documented.collect());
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
    assert_eq!(
        (&find("look", 4)["own"], &find("look", 4)["right"]),
        (&json!("RRRR"), &json!("BBBB"))
    );
    assert_eq!(
        (&find("decide", 4)["to"], &find("decide", 4)["reason"]),
        (&json!(8), &json!("swap"))
    );
    assert_eq!(
        (&find("reject", 4)["why"], &find("reject", 4)["by"]),
        (&json!("occupied"), &json!(8))
    );
    assert_eq!(find("fault", 8)["kind"], "drop");
}

#[test]
fn nothing_is_dropped_under_load_and_both_engines_emit_the_same() {
    let folder = Folder::new();
    folder.write(
        "s.toml",
        random_ring(256, &[("max_rounds", "4")], &["drop:0.05"]).to_toml(),
    );
    let [tasks, plain] = ["actors --threads 8", "lockstep"].map(|engine| {
        folder
            .run(&format!("run s.toml --trace t --engine {engine}"))
            .exits(1);
        folder
            .read("t")
            .lines()
            .map(str::to_owned)
            .collect::<BTreeSet<_>>()
    });
    assert_eq!(
        tasks
            .iter()
            .filter(|line| line.contains(r#""event":"decide""#))
            .count(),
        4096 * 4
    );
    assert!(tasks == plain);
}

#[test]
fn observing_never_changes_a_run() {
    let folder = Folder::new();
    let plain = folder.run(&format!("{NOISY} --json --rings a"));
    let watched = folder.run(&format!(
        "{NOISY} --json --rings b --trace t --perfetto p --record r -vv"
    ));
    assert_eq!(
        (plain.json(), folder.read("a")),
        (watched.json(), folder.read("b"))
    );
    watched.prints_to_stderr(&["look", "decide", "agent=4"]);
}

#[test]
fn rust_log_gives_readable_lines() {
    let folder = Folder::new();
    let output = CommandOutput::from(
        folder
            .command("run halves.toml")
            .env("RUST_LOG", "ringform=debug")
            .output()
            .unwrap(),
    );
    assert!(
        !output
            .exits(0)
            .prints_to_stderr(&["round{round=2}", "decide", "short of B by 2"])
            .stderr
            .contains("look")
    );
    let other = folder
        .command("run halves.toml")
        .env("RUST_LOG", "hyper=debug")
        .output()
        .unwrap();
    assert_eq!(CommandOutput::from(other).prints(&["RRRR BBRR"]).stderr, "");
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
    let tracks: BTreeMap<_, _> = events
        .iter()
        .filter(|it| it["name"] == "thread_name")
        .map(|it| (it["args"]["name"].as_str().unwrap(), &it["tid"]))
        .collect();
    assert_eq!(tracks.len(), 17);
    let slice = |track: &str| {
        events
            .iter()
            .find(|it| it["ph"] == "X" && &it["tid"] == tracks[track] && it["name"] == "round 1")
            .unwrap()
    };
    assert!(slice("agent 8")["dur"].as_f64() >= Some(70_000.0));
    assert!(slice("world")["dur"].as_f64() >= Some(70_000.0));
}

/// Notes the task of every event in an agent's span, under the names of the spans around it.
#[derive(Clone, Default)]
struct Spy(Arc<Mutex<Heard>>);
type Heard = BTreeMap<Vec<&'static str>, Vec<Option<tokio::task::Id>>>;

impl<S: tracing::Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Spy {
    fn on_event(&self, event: &tracing::Event<'_>, context: Context<'_, S>) {
        let spans = context
            .event_scope(event)
            .unwrap()
            .map(|span| span.name())
            .collect();
        self.0
            .lock()
            .unwrap()
            .entry(spans)
            .or_default()
            .push(tokio::task::try_id());
    }
}

#[test]
fn a_users_subscriber_hears_from_each_agents_own_task() {
    let spy = Spy::default();
    let start = || Run::start(&halves(&[], &[]), &actors(2)).unwrap();
    tracing::subscriber::with_default(tracing_subscriber::registry().with(spy.clone()), start)
        .finish()
        .unwrap();
    let heard = spy.0.lock().unwrap();
    let agents = &heard[&vec!["agent", "round"]];
    assert_eq!(
        (agents.len(), heard[&vec!["round"]].len()),
        (2 * 16 * 8, 18 + 8)
    );
    assert_eq!(
        agents
            .iter()
            .map(|task| task.unwrap())
            .collect::<std::collections::HashSet<_>>()
            .len(),
        16
    );
}
