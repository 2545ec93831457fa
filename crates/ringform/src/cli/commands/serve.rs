//! `ringform serve`.

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::Stdio;

use crate::Error;
use clap::Args;
use serde_json::json;

use super::examples::EXAMPLES;
use crate::cli::engine::EngineArgs;
use crate::cli::serve::{limits, start, text};
use crate::cli::source::{self, ScenarioArgs};
use crate::cli::{Exit, console, signals};

/// RING on a telephone's keys. With a steady port, a saved address still opens next week.
const PORT: u16 = 7464;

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
        let opening = json!({
            "scenario": self.opening()?,
            "examples": EXAMPLES.iter().map(|(name, text)| Ok((name, brief(text)?))).collect::<Result<Vec<_>, Error>>()?,
            "algorithms": Vec::from_iter(["auto"].into_iter().chain(crate::algorithms().map(|about| about.name))),
        });
        let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
        let listener = self
            .port
            .map_or_else(|| bind(PORT).or_else(|_| bind(0)), bind)
            .map_err(|error| {
                let message = format!(
                    "cannot listen on port {}: {error}",
                    self.port.unwrap_or(PORT)
                );
                source::refuse(
                    &message,
                    "choose another with `--port N`, or any with `--port 0`",
                )
            })?;
        let address = format!(
            "http://{}/",
            listener.local_addr().map_err(Error::io("listen"))?
        );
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

    /// The text for the editor: the file's own, with the options' changes and its ring written out.
    fn opening(&self) -> Result<String, Error> {
        let is_default = self.path.is_none() && !self.scenario.has_a_start();
        let mut scenario = match is_default {
            true => self
                .scenario
                .apply(crate::Scenario::parse(EXAMPLES[0].1)?, false)?,
            false => self.scenario.scenario(self.path.as_deref())?,
        };
        if scenario.program_folder().is_none() && !scenario.files().is_empty() {
            let (problem, ring) = (limits::problem_of(&scenario)?, start::start_of(&scenario)?);
            start::write_start(&mut scenario, &problem, &ring, problem.shape().block_size())?;
        }
        let scenario = limits::require_self_contained(scenario)?;
        limits::problem_of(&scenario)?;
        scenario.validate()?;
        let text = text::rewrite(scenario.source_text(), &scenario);
        limits::runnable(&text)?;
        match json!({ "scenario": text }).to_string().len() <= limits::MAX_REQUEST_BYTES {
            true => Ok(text),
            false => Err(limits::too_large()),
        }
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
fn brief(example: &str) -> Result<String, Error> {
    let mut scenario = limits::parse(example)?;
    if limits::problem_of(&scenario)?.shape().nodes() > 10_000 {
        scenario.set("max_rounds", 100)?;
    }
    Ok(text::rewrite(example, &scenario))
}
