//! The readers, fed with seeded mutations of valid input. None may panic, and what one accepts
//! must work. `RINGFORM_FUZZ=50000 cargo test fuzz` searches longer.

use proptest::prelude::*;
use ringform::{Recording, Run, Scenario, Table};

use crate::instances::seeded;
use crate::support::{Folder, HALVES, halves, lockstep};

const TOKENS: &[&str] = &[
    "",
    "0",
    "1",
    "-1",
    "2",
    "64",
    "0.5",
    "1e308",
    "nan",
    "4294967295",
    "4294967296",
    "18446744073709551615",
    "999999999999999",
    "%",
    "/",
    "..",
    "-",
    ":",
    "x2",
    ",",
    ";",
    ".",
    "=",
    "[",
    "]",
    "[]",
    "{",
    "}",
    "{}",
    "\"",
    "'",
    "\\",
    "#",
    "\n",
    "\r",
    " ",
    "\0",
    "\u{a0}",
    "\u{301}",
    "\u{feff}",
    "“",
    "é",
    "青",
    "🇨",
    "B",
    "R",
    "b",
    "ms",
    "ns",
    "1year",
    "true",
    "null",
    "A",
    "g",
    "//////",
    "sep=",
];

const SCENARIOS: &[&str] = &[
    HALVES,
    include_str!("../../examples/async.toml"),
    include_str!("../../examples/pattern.toml"),
    include_str!("../../examples/crash-recovery.toml"),
    r#"{"block_size":2,"blocks":3,"start":{"generate":"random","counts":{"B":"50%","R":3}},"goal":{"at_least":{"B":[1,0,1]}},"seed":"1"}"#,
];

const PAIRS: &[&str] = &[
    "seed=1",
    "max_swaps=1",
    "colours=RB",
    "goal.pattern=[BR,RB]",
    "goal.exactly.B.0=2",
    "timing.round=0.1s",
    "start={generate=random}",
    "faults.0={kind=delay,by={uniform=[0ms,1s]},agents='1-3',fraction=50%}",
    "faults=[{kind=clock-skew,offset=-1,to_round=4}]",
    "faults.0={kind=misread,node=3,as=B}",
    "faults.0={kind=stale-view,rounds=2,from_round=2}",
    "faults.0={kind=crash,recover_after=2}",
];

/// One of `samples`, with a few stretches replaced by tokens.
fn mutated(samples: &'static [&'static str]) -> impl Strategy<Value = String> {
    let edit = (any::<prop::sample::Index>(), 0..3usize, prop::sample::select(TOKENS));
    (prop::sample::select(samples), prop::collection::vec(edit, 1..4)).prop_map(|(sample, edits)| {
        edits.into_iter().fold(sample.to_owned(), |mut text, (place, length, token)| {
            let start = text.floor_char_boundary(place.index(text.len() + 1));
            text.replace_range(start..text.ceil_char_boundary(start + length), token);
            text
        })
    })
}

fn play_a_little(run: Result<Run, ringform::Error>) -> Option<String> {
    let mut run = run.ok()?;
    while run.ring().len() < 1000 && run.round().0 < 40 && run.advance().ok()?.is_some() {}
    Some(run.summary().to_string())
}

/// Whatever runs also runs the same once it has been written out, as a recording writes it.
fn exercise(scenario: &Scenario) {
    if let Some(summary) = play_a_little(Run::start(scenario, &lockstep())) {
        assert_eq!(
            play_a_little(Run::start(&Scenario::parse(&scenario.to_toml()).unwrap(), &lockstep())),
            Some(summary)
        );
    }
}

proptest! {
    #![proptest_config(seeded(std::env::var("RINGFORM_FUZZ").map_or(600, |cases| cases.parse().unwrap())))]

    #[test]
    fn scenarios(text in mutated(SCENARIOS)) {
        match Scenario::parse(&text) {
            Ok(scenario) => exercise(&scenario),
            Err(error) => prop_assert!(!error.message().is_empty()),
        }
    }

    #[test]
    fn ring_text(ring in mutated(&["RRBB", "\"R\";\"R\"\n\"B\";\"B\" # two\n", "青青e\u{301}é"])) {
        let text = serde_json::json!({ "block_size": 1, "start": ring, "goal": { "at_least": {} } }).to_string();
        if let Ok(run) = Run::start(&Scenario::parse(&text).unwrap(), &lockstep()) {
            let summary = run.summary();
            let mut again = Scenario::parse(&text).unwrap();
            again.set("start", serde_json::Value::from(summary.final_ring.clone())).unwrap();
            prop_assert_eq!(Run::start(&again, &lockstep()).unwrap().summary(), summary);
        }
    }

    #[test]
    fn set(pair in mutated(PAIRS)) {
        let (mut scenario, (key, value)) = (halves(&[], &[]), pair.split_once('=').unwrap_or((&pair, "")));
        match scenario.set(key, value) {
            Ok(scenario) => exercise(scenario),
            Err(_) => prop_assert_eq!(scenario.to_toml(), halves(&[], &[]).to_toml()),
        }
    }

    #[test]
    fn ranges(text in mutated(&["3,8-11", "0..0.5:0.1", "4..256:x2", "0ms..=9ms:3ms,[1,2]"])) {
        if let Ok(ranges) = text.parse::<ringform::Ranges>() {
            prop_assert_eq!(ranges.to_string().parse(), Ok(ranges));
        }
        prop_assert!(ringform::Sweep::new(halves(&[], &[])).vary_over("blocks", &text).map_or(0, |sweep| sweep.runs()) <= 100_000);
    }

    #[test]
    fn recordings(text in mutated(&[include_str!("../fixtures/format-1-faults.rec"), include_str!("../fixtures/format-1-real-clock.rec")])) {
        let run = Recording::read_from("r", std::io::Cursor::new(text)).and_then(|recording| recording.play(&lockstep()));
        if let Some(run) = run.ok().filter(|run| run.ring().len() < 1000) {
            let told = ringform::explain(run, Some(ringform::AgentId(1)), None);
            prop_assert!(!told.map_or_else(|error| error.to_string(), |told| told.to_string()).is_empty());
        }
    }

    #[test]
    fn replies(line in mutated(&[r#"{"to": 12, "reason": "why not"}"#, r#"{"to":null}"#])) {
        if let Ok(decision) = ringform_actors::read_reply(line.as_bytes()) {
            let said: serde_json::Value = serde_json::from_str(&line).unwrap();
            prop_assert_eq!(said.get("to"), Some(&serde_json::json!(decision.to)));
        }
    }

    #[test]
    fn sweep_files(text in mutated(&[include_str!("../fixtures/sweep-1.csv")])) {
        let folder = Folder::new();
        folder.write("a.csv", text);
        if let Ok(svg) = Table::read(folder.path("a.csv")).and_then(|table| ringform::plot(&table, ringform::Format::Svg)) {
            prop_assert!(!String::from_utf8(svg).unwrap().contains("NaN "));
        }
    }
}

/// Found by `ring_text`: such a line was taken for a spreadsheet's `sep=;`, and dropped.
#[test]
fn agents_that_spell_sep_are_agents() {
    let scenario = Scenario::parse("block_size = 1\nstart = 'sep=RB'\ngoal.at_least = {}").unwrap();
    assert_eq!(Run::start(&scenario, &lockstep()).unwrap().ring().len(), 6);
}
