//! Feeds one reader, which the variable `READER` names. None may panic, hang or exhaust the memory,
//! and whatever a reader accepts must work. `crates/fuzz/run` starts this.

#![no_main]

use std::io::Cursor;
use std::path::PathBuf;
use std::sync::{LazyLock, mpsc};
use std::time::Duration;

use axum::http::{HeaderMap, HeaderValue};
use ringform::cli::serve;
use ringform::cli::serve::request::{Answer, Job};
use ringform::{
    AgentId, CancellationToken, Drawing, Engine, Error, Format, Options, Ranges, Recording, Run,
    Scenario, Size, Source, Sweep, Table,
};
use serde_json::{Value, json};

const HALVES: &str = include_str!("../../../examples/halves.toml");

/// A ring of this many nodes or more is started, but not played.
const LARGE_RING: usize = 1000;
/// How many rounds of a scenario are played.
const MOST_ROUNDS: u64 = 20;

static READER: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("READER").as_deref() {
    Ok("scenario") => scenario,
    Ok("ring") => ring,
    Ok("recording") => recording,
    Ok("sweep") => sweep,
    Ok("range") => range,
    Ok("answer") => answer,
    Ok("request") => request,
    _ => panic!("READER names no reader"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| READER(bytes));

/// Writes `bytes` to the one input file, and gives its path.
fn write_input(bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep());
    let path = FOLDER.join("input");
    // Writing over a file would make some file systems wait for the disk.
    std::fs::remove_file(&path).ok();
    std::fs::write(&path, bytes).unwrap();
    path
}

fn lockstep() -> Options {
    Options::default().engine(Engine::Lockstep)
}

/// The summary after the first few rounds, or `None` if the ring is too large to play.
fn play_first_rounds(scenario: &Scenario) -> Result<Option<String>, Error> {
    let mut run = Run::start(scenario, &lockstep())?;
    if run.ring().len() >= LARGE_RING {
        return Ok(None);
    }
    while run.round().0 < MOST_ROUNDS {
        let record = run.advance()?;
        if record.is_none() {
            break;
        }
    }
    Ok(Some(run.summary().to_string()))
}

/// Whatever runs also runs the same once it has been written out, as a recording writes it.
fn check_round_trip(scenario: &Scenario) {
    match play_first_rounds(scenario) {
        Ok(None) => {}
        Ok(Some(summary)) => {
            let rewritten = Scenario::parse(&scenario.to_toml()).unwrap();
            assert_eq!(play_first_rounds(&rewritten).unwrap(), Some(summary));
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

/// A scenario file, or `KEY=VALUE` after `--set`. One that names a file is not run.
fn scenario(bytes: &[u8]) {
    let setting = str::from_utf8(bytes)
        .ok()
        .and_then(|text| text.strip_prefix("--set "))
        .and_then(|setting| setting.split_once('='));
    let scenario = match setting {
        Some((key, value)) => halves_with(key, value),
        None => read_scenario(bytes),
    };
    if let Some(scenario) = scenario
        && scenario.files().is_empty()
    {
        check_round_trip(&scenario);
    }
}

/// The example with one key set. If that is refused, the scenario must be left as it was.
fn halves_with(key: &str, value: &str) -> Option<Scenario> {
    let mut scenario = Scenario::parse(HALVES).unwrap();
    let is_refused = scenario.set(key, value).is_err();
    if is_refused {
        let original = Scenario::parse(HALVES).unwrap();
        assert_eq!(scenario.to_toml(), original.to_toml());
        return None;
    }
    Some(scenario)
}

fn read_scenario(bytes: &[u8]) -> Option<Scenario> {
    let source = Source::read_from("s", Cursor::new(bytes.to_vec())).ok()?;
    Some(source.scenario().clone())
}

/// The ring that a summary prints is read as the same ring, unless it looks like a word and is refused.
fn ring(bytes: &[u8]) {
    let Ok(ring) = read_and_print_ring(bytes) else {
        return;
    };
    let with_byte_order_mark = format!("\u{feff}{ring}");
    if let Ok(again) = read_and_print_ring(with_byte_order_mark.as_bytes()) {
        assert_eq!(again, ring);
    }
}

/// Reads `bytes` as a ring file, and gives the ring as a summary prints it.
fn read_and_print_ring(bytes: &[u8]) -> Result<String, Error> {
    let fields = json!({
        "block_size": 1,
        "start": { "file": write_input(bytes) },
        "goal": { "at_least": {} },
    });
    let scenario = Scenario::parse(&fields.to_string()).unwrap();
    let run = Run::start(&scenario, &lockstep())?;
    Ok(run.summary().final_ring)
}

/// Does `work` with a token that is cancelled soon. Work that ignores it shows as a hang.
fn briefly(work: impl FnOnce(Options)) {
    let token = CancellationToken::new();
    let options = lockstep().cancel_on(token.clone());
    // Nothing is ever sent. Dropping the sender ends the thread's wait early.
    let (sender, receiver) = mpsc::channel::<()>();
    std::thread::spawn(move || {
        receiver.recv_timeout(Duration::from_millis(40)).ok();
        token.cancel();
    });
    work(options);
    drop(sender);
}

/// A recording, which must give an explanation or an error with a message.
fn recording(bytes: &[u8]) {
    let Ok(recording) = Recording::read_from("r", Cursor::new(bytes.to_vec())) else {
        return;
    };
    briefly(|options| {
        let explained = recording
            .play(&options)
            .and_then(|run| ringform::explain(run, Some(AgentId(1)), None));
        let text = match explained {
            Ok(explanation) => explanation.to_string(),
            Err(error) => error.to_string(),
        };
        assert!(!text.is_empty());
    });
}

/// A sweep's CSV file, whose plot must have only finite numbers in its tags.
fn sweep(bytes: &[u8]) {
    let Ok(table) = Table::read(write_input(bytes)) else {
        return;
    };
    assert!(table.to_string().contains("runs"));
    if let Ok(svg) = Drawing::new(Format::Svg).plot(&table) {
        let markup = String::from_utf8(svg).unwrap();
        let tags = markup.split('<').filter_map(|rest| rest.split('>').next());
        for tag in tags {
            assert!(!tag.contains("NaN") && !tag.contains("inf"), "{markup}");
        }
    }
}

/// Lists of ids, a sweep's axes, and a figure's size.
fn range(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else {
        return;
    };
    if let Ok(ranges) = text.parse::<Ranges>() {
        assert_eq!(ranges.to_string().parse(), Ok(ranges));
    }
    if let Ok(sweep) = Sweep::new(Scenario::default()).vary_over("blocks", text) {
        assert!(sweep.runs() <= 100_000);
    }
    if let Ok(size) = text.parse::<Size>() {
        assert!(!format!("{size:?}").contains("NaN"));
    }
}

/// A program's answer, whose decision must be the `to` that a plain JSON reader finds.
fn answer(bytes: &[u8]) {
    if let Ok(decision) = ringform::internal::read_reply(bytes) {
        let fields: Value = serde_json::from_slice(bytes).unwrap();
        assert_eq!(fields.get("to"), Some(&json!(decision.to)));
    }
}

/// A request to the server, in three parts: a line with the job, the host and the origin; a line
/// with the body's other fields; and the scenario.
fn request(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let parts: Vec<&str> = text.splitn(3, '\n').collect();
    let [head, fields, scenario] = parts[..] else {
        return;
    };
    let mut words = head.split(' ');
    let name = words.next().unwrap_or_default();
    check_guard(&host_and_origin(words));

    // `fields` is empty or ends in a comma, if it is to make JSON.
    let body = format!(r#"{{{fields}"scenario":{}}}"#, json!(scenario));
    let Ok(job) = Job::read(name, body.as_bytes()) else {
        return;
    };
    briefly(|options| {
        let answer = job.execute(&options, &serve::recordings::Recordings::default());
        // An edit must leave a runnable scenario readable, unless it sets a key freely.
        if let Job::Edit { scenario, .. } = &job
            && let Ok(Answer::Json(edited)) = answer
            && serve::limits::runnable(scenario).is_ok()
        {
            let parsed = serve::limits::parse(edited["scenario"].as_str().unwrap());
            assert!(parsed.is_ok() || fields.contains("set"), "{edited}");
        }
    });
}

/// The headers `host` and `origin`, from the first two words that can be a header's value.
fn host_and_origin<'a>(words: impl Iterator<Item = &'a str>) -> HeaderMap {
    let values = words.filter_map(|word| HeaderValue::from_str(word).ok());
    let mut headers = HeaderMap::new();
    for (name, value) in ["host", "origin"].into_iter().zip(values) {
        headers.insert(name, value);
    }
    headers
}

/// The guard may let a request through only if its host is this machine.
fn check_guard(headers: &HeaderMap) {
    let asks_for_the_page = true;
    if serve::guard::check(headers, asks_for_the_page).is_err() {
        return;
    }
    let host = headers["host"].to_str().unwrap().to_lowercase();
    let is_local = ["127.0.0.1", "localhost", "[::1]"]
        .iter()
        .any(|local| host == *local || host.starts_with(&format!("{local}:")));
    assert!(is_local);
}
