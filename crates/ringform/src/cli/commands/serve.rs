//! `ringform serve`.

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::Stdio;

use crate::{Error, Scenario};
use clap::Args;
use serde_json::{Value, json};

use super::examples::EXAMPLES;
use crate::cli::engine::EngineArgs;
use crate::cli::phrases::refuse;
use crate::cli::serve::{limits, start, text};
use crate::cli::{Exit, ScenarioArgs, console, signals};

/// The default port, which spells RING on a telephone's keys. It is fixed so that a saved address
/// still opens next week.
const PORT: u16 = 7464;

/// An example with more agents than this is cut short, after so many rounds.
const LARGE_EXAMPLE_AGENTS: u32 = 10_000;
const LARGE_EXAMPLE_ROUNDS: u64 = 100;

/// Open a workbench in the browser: edit a scenario, break it, and ask why
#[derive(Args)]
#[command(mut_arg("allow_command", |arg| arg.hide(true)), after_help = "\
Examples:
  ringform serve
  ringform serve halves.toml --port 8000 --no-open

It answers only on this machine, writes no file, and runs until Ctrl-C.")]
pub struct ServeArgs {
    /// A scenario file to start from, or - for standard input [default: the example `halves`]
    #[arg(value_name = "SCENARIO")]
    path: Option<PathBuf>,

    /// The port, or 0 for any [default: 7464 if it is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,

    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl ServeArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let opening = self.opening()?;
        let listener = self.listen()?;
        let socket = listener.local_addr().map_err(Error::io("listen"))?;
        let address = format!("http://{socket}/");
        let options = self.engine.options().allow_command(false);
        console::print(&address)?;
        console::note("the workbench is at that address until you press Ctrl-C");
        if !self.no_open {
            // Some launchers return only when the browser is closed.
            std::thread::spawn(move || {
                if !open_browser(&address) {
                    console::warn("no browser could be opened");
                }
            });
        }
        crate::cli::serve::serve(listener, opening, options, signals::token())
            .map_err(Error::io("serve"))?;
        Ok(Exit::Interrupted)
    }

    /// Listens on the port that was asked for, or else on the default one, or else on any.
    fn listen(&self) -> Result<TcpListener, Error> {
        let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
        let bound = match self.port {
            Some(port) => bind(port),
            None => bind(PORT).or_else(|_| bind(0)),
        };
        bound.map_err(|error| {
            let port = self.port.unwrap_or(PORT);
            let message = format!("cannot listen on port {port}: {error}");
            refuse(
                &message,
                "choose another with `--port N`, or any with `--port 0`",
            )
        })
    }

    /// What the page is given when it opens: the scenario, and what its menus offer.
    fn opening(&self) -> Result<Value, Error> {
        let scenario = self.editor_text()?;
        let mut examples = Vec::new();
        for example in EXAMPLES {
            examples.push(json!({
                "title": example.title,
                "question": example.question,
                "text": shortened(example.text)?,
            }));
        }
        let mut algorithms = vec!["auto"];
        algorithms.extend(crate::algorithms().map(|about| about.name));
        Ok(json!({ "scenario": scenario, "examples": examples, "algorithms": algorithms }))
    }

    /// The text for the editor: the file's own, with the options' changes and its ring written out.
    fn editor_text(&self) -> Result<String, Error> {
        let mut scenario = if self.path.is_none() && !self.scenario.has_a_start() {
            let first_example = Scenario::parse(EXAMPLES[0].text)?;
            self.scenario.apply(first_example, false)?
        } else {
            self.scenario.scenario(self.path.as_deref())?
        };
        let reads_a_ring_file = scenario.program_folder().is_none() && !scenario.files().is_empty();
        if reads_a_ring_file {
            let problem = limits::problem_of(&scenario)?;
            let ring = start::start_of(&scenario)?;
            start::write_start(&mut scenario, &problem, &ring, problem.shape().block_size())?;
        }
        let scenario = limits::require_self_contained(scenario)?;
        limits::problem_of(&scenario)?;
        scenario.validate()?;

        // The page will send the text back, so it must pass as a request.
        let text = text::rewrite(scenario.source_text(), &scenario);
        limits::runnable(&text)?;
        let request = json!({ "scenario": text }).to_string();
        if request.len() > limits::MAX_REQUEST_BYTES {
            return Err(limits::too_large());
        }
        Ok(text)
    }
}

/// Tries the system's launchers in turn, and says whether one of them succeeded.
fn open_browser(address: &str) -> bool {
    for mut launcher in open::commands(address) {
        launcher
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        // In a group of its own, the browser does not get the Ctrl-C that ends the server.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut launcher, 0);
        if launcher.status().is_ok_and(|status| status.success()) {
            return true;
        }
    }
    false
}

/// An example, cut short if its ring is too large to form within the workbench's time.
fn shortened(example: &str) -> Result<String, Error> {
    let mut scenario = limits::parse(example)?;
    if limits::problem_of(&scenario)?.shape().nodes() > LARGE_EXAMPLE_AGENTS {
        scenario.set("max_rounds", LARGE_EXAMPLE_ROUNDS)?;
    }
    Ok(text::rewrite(example, &scenario))
}
