//! The commands.

mod algorithms;
mod check;
mod editors;
mod examples;
mod explain;
mod merge;
mod replay;
mod report;
mod run;
mod serve;
mod shrink;
mod sweep;
mod verify;
mod watch;

use crate::Error;
use clap::Subcommand;

use crate::cli::Exit;

#[derive(Subcommand)]
pub enum Command {
    Run(run::RunArgs),
    Watch(watch::WatchArgs),
    Serve(serve::ServeArgs),
    Explain(explain::ExplainArgs),
    Replay(replay::ReplayArgs),
    Report(report::ReportArgs),
    Sweep(sweep::SweepArgs),
    Merge(merge::MergeArgs),
    Check(check::CheckArgs),
    Verify(verify::VerifyArgs),
    Shrink(shrink::ShrinkArgs),
    Algorithms(algorithms::AlgorithmsArgs),
    Examples(examples::ExamplesArgs),
    Schema(editors::SchemaArgs),
    Completions(editors::CompletionsArgs),
}

/// The commands by their job, as the help lists them.
const GROUPS: [(&str, &[&str]); 4] = [
    ("See one run", &["run", "watch", "serve", "report"]),
    ("Ask why", &["explain", "replay", "shrink"]),
    ("Try many runs", &["sweep", "check", "verify", "merge"]),
    (
        "Look up and set up",
        &["examples", "algorithms", "schema", "completions"],
    ),
];

/// `root`, with a help that has its commands in groups.
pub fn grouped(root: clap::Command) -> clap::Command {
    let heading = *root.get_styles().get_header();
    let literal = *root.get_styles().get_literal();
    let mut groups = String::new();
    for (job, names) in GROUPS {
        groups += &format!("{heading}{job}:{heading:#}\n");
        for name in names {
            let about = root
                .find_subcommand(name)
                .and_then(clap::Command::get_about)
                .expect("a command of ours");
            groups += &format!("  {literal}{name:11}{literal:#}  {about}\n");
        }
        groups.push('\n');
    }
    let template = format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n\
         {groups}{heading}Options:{heading:#}\n{{options}}{{after-help}}"
    );
    root.help_template(template)
}

impl Command {
    pub fn execute(self) -> Result<Exit, Error> {
        match self {
            Command::Run(args) => args.execute(),
            Command::Watch(args) => args.execute(),
            Command::Serve(args) => args.execute(),
            Command::Report(args) => args.execute(),
            Command::Algorithms(args) => args.execute(),
            Command::Sweep(args) => args.execute(),
            Command::Merge(args) => args.execute(),
            Command::Check(args) => args.execute(),
            Command::Verify(args) => args.execute(),
            Command::Shrink(args) => args.execute(),
            Command::Examples(args) => args.execute(),
            Command::Schema(args) => args.execute(),
            Command::Completions(args) => args.execute(),
            Command::Explain(args) => args.execute(),
            Command::Replay(args) => args.execute(),
        }
    }
}
