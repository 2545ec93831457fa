//! `verify` beside `check`, beside Stateright's search, and beside Storm.

use std::cell::RefCell;
use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;

use ringform_core::faults::{FaultAction, FaultRule, Together};
use ringform_core::lockstep::Rule;
use ringform_core::search::{Decide, Explorer, Limits};
use ringform_core::{
    AgentId, Colour, Decision, Goal, GoalKind, Implementation, Palette, Problem, Ranges, Round,
    Setup, Shape, Snapshot, algorithms,
};
use stateright::{Checker, Model, Property};

use crate::measure::Bench;
use crate::{Result, THREADS};

/// The blocks of the instance that the rivals get, which has about a million states.
const BLOCKS: u32 = 5;

fn instance(blocks: u32, algorithm: &str) -> String {
    let start = "B".repeat(2 * blocks as usize) + &"R".repeat(2 * blocks as usize);
    format!(
        "--json --threads {THREADS} --start {start} --block-size 4 --exactly B=2,R=2 --algorithm {algorithm}"
    )
}

pub fn compare(bench: &Bench) -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let (python, own) = (
        root.join("target/python/bin/python"),
        std::env::current_exe()?,
    );
    let verify = |blocks, algorithm| {
        format!(
            "verify {} --all-starts --fault drop:0.1",
            instance(blocks, algorithm)
        )
    };
    let mut cases = vec![
        (
            &bench.ringform,
            format!("check {}", instance(6, "many-colour")),
        ),
        (&bench.ringform, verify(6, "many-colour")),
        (&bench.ringform, verify(BLOCKS, "two-colour")),
        (&own, "stateright".to_owned()),
    ];
    if python.exists() {
        std::fs::copy(
            root.join(".ci/storm.py"),
            bench.folder.path().join("storm.py"),
        )?;
        bench.process(
            &bench.ringform,
            &format!("{} --export chain.drn", cases[2].1),
        )?;
        cases.push((&python, "storm.py chain.drn".to_owned()));
    }
    let passes = (0..bench.repeats).map(|_| {
        cases
            .iter()
            .map(|(program, words)| bench.process(program, words))
            .collect()
    });
    let passes: Vec<Vec<_>> = passes.collect::<Result<_>>()?;
    // Storm times itself, so that starting Python does not count.
    let seconds = |case: usize| {
        let mut all = Vec::from_iter(
            passes
                .iter()
                .map(|pass| pass[case].0["seconds"].as_f64().unwrap_or(pass[case].1)),
        );
        all.sort_by(f64::total_cmp);
        all[all.len() / 2]
    };
    let said = |case: usize, field: &str| passes[0][case].0[field].as_f64().unwrap_or(f64::NAN);
    if said(2, "states") != said(3, "states") {
        return Err("Stateright found another number of states".into());
    }

    println!(
        "\n| all starts under `drop` | states | seconds | ratio | target |\n|---|--:|--:|--:|---|"
    );
    let row = |name: &str, own: usize, other: usize, most: f64| {
        let (states, own, other) = (said(own, "states"), seconds(own), seconds(other));
        let missed = if own / other > most {
            ": **missed**"
        } else {
            ""
        };
        println!(
            "| {name} | {states} | {own:.1} ÷ {other:.1} | {:.2} | at most {most}{missed} |",
            own / other
        );
    };
    row("24 agents: `verify` ÷ a fault-free `check`", 1, 0, 8.0);
    row("20 agents: `verify` ÷ Stateright's search", 2, 3, 0.5);
    if python.exists() {
        let error = (said(4, "expected_rounds") / said(2, "expected_rounds") - 1.0).abs();
        (error < 1e-5)
            .then_some(())
            .ok_or("Storm found another mean")?;
        row(
            "20 agents: `verify` ÷ Storm's loading and solving",
            2,
            4,
            1.0,
        );
    } else {
        eprintln!("Storm is left out; `.ci/run` installs it");
    }
    println!(
        "\nThe 24 agents take {:.2} GB, against a target of 2.",
        passes[0][1].2 / 1e9
    );
    Ok(())
}

/// The successor function of `verify`, as a model for Stateright. An action is the state that it leads to.
struct Ring {
    explorer: Explorer,
    rule: Arc<dyn Rule>,
    ends: [u64; 2],
}

impl Decide for Ring {
    type Error = Infallible;

    fn decide(
        &self,
        snapshot: &Snapshot<'_>,
        _: AgentId,
        _: Round,
    ) -> std::result::Result<Decision, Infallible> {
        Ok(self.rule.decide(snapshot))
    }

    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Model for Ring {
    type State = u64;
    type Action = u64;

    fn init_states(&self) -> Vec<u64> {
        let mut explorer = self.explorer.clone();
        let rings = (0u32..1 << (4 * BLOCKS)).filter(|bits| bits.count_ones() == 2 * BLOCKS);
        let rings = rings.map(|bits| {
            Vec::from_iter((0..4 * BLOCKS).map(|node| Colour((bits >> node & 1) as u8)))
        });
        rings
            .map(|ring| explorer.start(&ring)[0])
            .chain(self.ends)
            .collect()
    }

    fn actions(&self, state: &u64, actions: &mut Vec<u64>) {
        thread_local!(static OWN: RefCell<Option<Explorer>> = const { RefCell::new(None) });
        if !self.ends.contains(state) {
            OWN.with_borrow_mut(|own| {
                let explorer = own.get_or_insert_with(|| self.explorer.clone());
                explorer
                    .expand(&[*state], usize::MAX, self)
                    .expect("a small ring has few successors");
                actions.extend(explorer.successors().keys.items());
            });
        }
    }

    fn next_state(&self, _: &u64, action: u64) -> Option<u64> {
        Some(action)
    }

    /// Stateright searches only while some property is undecided.
    fn properties(&self) -> Vec<Property<Ring>> {
        vec![Property::always("searched", |_, _| true)]
    }
}

pub fn search_with_stateright() -> Result<()> {
    let (palette, goal) = (
        Palette::new(vec!["B".into(), "R".into()]),
        Goal::counts(GoalKind::Exactly, 2, vec![2, 2]),
    );
    let problem = Arc::new(Problem::new(
        Shape::new(BLOCKS, 4),
        palette,
        goal,
        vec![2 * BLOCKS; 2],
        None,
    ));
    let algorithm = algorithms::choose(&problem, None, None).map_err(|error| error.message)?;
    let mut setup = Setup::new(
        problem,
        (0..4 * BLOCKS).map(|node| Colour(node as u8 % 2)).collect(),
        algorithm,
    );
    setup.faults.push(FaultRule {
        action: FaultAction::Drop,
        agents: Ranges::all(),
        nodes: None,
        blocks: None,
        colours: None,
        fraction: None,
        from: Round(1),
        to: None,
        every: None,
        probability: Some(0.1),
        together: Together::Agent,
    });
    let (explorer, Implementation::Rule(rule)) = (
        Explorer::new(&setup, Limits::default())?,
        &setup.algorithm.implementation,
    ) else {
        return Err("the algorithm is not built in".into());
    };
    let ring = Ring {
        ends: explorer.ends().map(|key| key[0]),
        explorer,
        rule: Arc::clone(rule),
    };
    let states = ring
        .checker()
        .threads(THREADS)
        .spawn_bfs()
        .join()
        .unique_state_count();
    println!("{{\"states\": {states}}}");
    Ok(())
}
