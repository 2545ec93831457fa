//! The sizes past which input is refused, before anything is allocated for it.

/// Agents in a ring.
pub const AGENTS: u64 = 1 << 24;
/// Nodes in a block.
pub const BLOCK_SIZE: u64 = 1 << 20;
/// Colours in a ring.
pub const COLOURS: usize = 64;
/// Blocks times colours, since the index has an entry for each pair.
pub const BLOCK_COLOURS: u64 = 1 << 25;
/// Faults in a run.
pub const FAULTS: usize = 10_000;
/// Rounds that a stale view looks back.
pub const STALENESS: u64 = 10_000;
/// Agents times staleness, since the changes of that many rounds are stored.
pub const STALE_NODES: u64 = 1 << 30;
/// Different depths of stale view in a run, since each keeps a ring of its own.
pub const STALE_DEPTHS: usize = 64;
/// Any round number, count of rounds or clock offset.
pub const ROUNDS: u64 = 1_000_000_000_000_000;
/// Agents that can each have an operating-system process.
pub const PROCESSES: u64 = 256;
/// The most agents in a ring whose every schedule is searched.
pub const VERIFIED_AGENTS: usize = 4096;
