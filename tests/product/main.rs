//! The product from outside: the library as users import it, and the binary as they run it.

mod actors;
mod bad_input;
mod beyond;
mod check;
mod clockless;
mod clocks;
mod command_line;
#[cfg(unix)]
mod docs;
mod examples;
mod explain;
mod fair;
mod fault_draws;
mod faults;
mod fuzz;
mod instances;
mod kept;
mod library;
mod limits;
mod limits_exact;
mod paper;
mod periodic_faults;
mod plain_model;
mod printed_ring;
#[cfg(unix)]
mod programs;
mod recordings;
mod repeatable;
mod reports;
mod saved_files;
mod saved_sweeps;
mod search;
mod search_truth;
mod serve;
mod shrink;
#[cfg(unix)]
mod signals;
mod steering;
mod stepping;
mod stuck;
mod support;
mod sweep;
mod sweep_resume;
mod sweep_shards;
mod traces;
mod vectors;
mod verify;
mod verify_figures;
mod verify_limits;
#[cfg(unix)]
mod watch;
#[cfg(unix)]
mod wrong_answers;
