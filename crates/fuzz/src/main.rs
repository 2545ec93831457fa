//! Feeds one reader, which the variable `READER` names. None may panic, hang or exhaust the memory,
//! and what one accepts must work. `fuzz/run` starts this.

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

fn file(bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep());
    // Writing over a file would make some file systems wait for the disk.
    std::fs::remove_file(FOLDER.join("input")).ok();
    std::fs::write(FOLDER.join("input"), bytes).unwrap();
    FOLDER.join("input")
}

fn lockstep() -> Options {
    Options::default().engine(Engine::Lockstep)
}

/// Whatever runs also runs the same once it has been written out, as a recording writes it.
fn exercise(scenario: &Scenario) {
    let play = |scenario: &Scenario| {
        let mut run = Run::start(scenario, &lockstep())?;
        while run.ring().len() < 1000 && run.round().0 < 20 && run.advance()?.is_some() {}
        Ok::<_, Error>((run.ring().len() < 1000).then(|| run.summary().to_string()))
    };
    match play(scenario) {
        Ok(None) => {}
        Ok(summary) => assert_eq!(
            play(&Scenario::parse(&scenario.to_toml()).unwrap()).unwrap(),
            summary
        ),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

/// A scenario file, or `KEY=VALUE` after `--set`. One that names a file is not run.
fn scenario(bytes: &[u8]) {
    let scenario = match str::from_utf8(bytes)
        .ok()
        .and_then(|text| text.strip_prefix("--set ")?.split_once('='))
    {
        Some((key, value)) => {
            let mut scenario = Scenario::parse(HALVES).unwrap();
            if scenario.set(key, value).is_err() {
                return assert_eq!(
                    scenario.to_toml(),
                    Scenario::parse(HALVES).unwrap().to_toml()
                );
            }
            Some(scenario)
        }
        None => Source::read_from("s", Cursor::new(bytes.to_vec()))
            .ok()
            .map(|source| source.scenario().clone()),
    };
    scenario
        .iter()
        .filter(|scenario| scenario.files().is_empty())
        .for_each(exercise);
}

/// The ring that a summary prints is read as the same ring, unless it looks like a word and is refused.
fn ring(bytes: &[u8]) {
    let summary = |start: Value| {
        let text =
            json!({ "block_size": 1, "start": start, "goal": { "at_least": {} } }).to_string();
        Run::start(&Scenario::parse(&text).unwrap(), &lockstep())
            .map(|run| run.summary().final_ring)
    };
    if let Ok(ring) = summary(json!({ "file": file(bytes) })) {
        let again = summary(json!({ "file": file(format!("\u{feff}{ring}").as_bytes()) }));
        again.into_iter().for_each(|again| assert_eq!(again, ring));
    }
}

/// Does `work` with a token that is cancelled soon. Work that ignores it shows as a hang.
fn briefly(work: impl FnOnce(Options)) {
    let (token, (done, waiting)) = (CancellationToken::new(), mpsc::channel::<()>());
    let options = lockstep().cancel_on(token.clone());
    std::thread::spawn(move || {
        waiting
            .recv_timeout(Duration::from_millis(40))
            .map_err(|_| token.cancel())
    });
    work(options);
    drop(done);
}

fn recording(bytes: &[u8]) {
    let Ok(recording) = Recording::read_from("r", Cursor::new(bytes.to_vec())) else {
        return;
    };
    briefly(|options| {
        let told = recording
            .play(&options)
            .and_then(|run| ringform::explain(run, Some(AgentId(1)), None));
        assert!(
            !told
                .map_or_else(|error| error.to_string(), |told| told.to_string())
                .is_empty()
        );
    });
}

fn sweep(bytes: &[u8]) {
    let Ok(table) = Table::read(file(bytes)) else {
        return;
    };
    assert!(table.to_string().contains("runs"));
    if let Ok(svg) = Drawing::new(Format::Svg).plot(&table) {
        let markup = String::from_utf8(svg).unwrap();
        let tags = || markup.split('<').filter_map(|tag| tag.split('>').next());
        assert!(
            tags().all(|tag| !tag.contains("NaN") && !tag.contains("inf")),
            "{markup}"
        );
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
    assert!(
        Sweep::new(Scenario::default())
            .vary_over("blocks", text)
            .map_or(0, |sweep| sweep.runs())
            <= 100_000
    );
    assert!(
        text.parse::<Size>()
            .map_or(true, |size| !format!("{size:?}").contains("NaN"))
    );
}

fn answer(bytes: &[u8]) {
    if let Ok(decision) = ringform::internal::read_reply(bytes) {
        assert_eq!(
            serde_json::from_slice::<Value>(bytes).unwrap().get("to"),
            Some(&json!(decision.to))
        );
    }
}

/// A line with the job, the host and the origin; a line with the body's other fields; and the scenario.
fn request(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let [head, fields, scenario] = text.splitn(3, '\n').collect::<Vec<_>>()[..] else {
        return;
    };
    let mut words = head.split(' ');
    let name = words.next().unwrap_or_default();
    let values = ["host", "origin"]
        .into_iter()
        .zip(words.filter_map(|word| HeaderValue::from_str(word).ok()));
    let headers = HeaderMap::from_iter(values.map(|(name, value)| (name.parse().unwrap(), value)));
    if serve::guard::check(&headers, true).is_ok() {
        let host = headers["host"].to_str().unwrap().to_lowercase();
        assert!(
            ["127.0.0.1", "localhost", "[::1]"]
                .iter()
                .any(|own| host == *own || host.starts_with(&format!("{own}:")))
        );
    }
    let Ok(job) = Job::read(
        name,
        format!(r#"{{{fields}"scenario":{}}}"#, json!(scenario)).as_bytes(),
    ) else {
        return;
    };
    briefly(|options| {
        if let (Job::Edit { scenario, .. }, Ok(Answer::Json(edited))) =
            (&job, job.carry_out(&options))
            && serve::limits::runnable(scenario).is_ok()
        {
            let parsed = serve::limits::parse(edited["scenario"].as_str().unwrap());
            assert!(parsed.is_ok() || fields.contains("set"), "{edited}");
        }
    });
}
