//! `verify --search` against the truth, on rings that are small enough for the full search.

use ringform::{Scenario, SearchVerdict, Verdict, Verify};

use crate::support::{lockstep, scenario_from};

const ALGORITHMS: [&str; 6] = [
    "two-colour",
    "many-colour",
    "take-turns",
    "sort-unsort",
    "flow",
    "creep",
];

/// Each fault, with the rule for late intents under which it is tried.
const FAULTS: [(&str, &str); 15] = [
    ("sleep:0.1", "apply"),
    ("sleep:0.1", "keep"),
    ("drop:0.1", "apply"),
    ("{kind=drop,probability=0.1,together=block}", "apply"),
    ("{kind=delay,by=150ms,probability=0.1}", "apply"),
    ("{kind=delay,by=150ms,probability=0.1}", "discard"),
    ("{kind=delay,by={uniform=[0ms,250ms]},nodes=[1,2]}", "apply"),
    (
        "{kind=delay,by={exponential=100ms},probability=0.1,nodes=[1,2]}",
        "keep",
    ),
    ("{kind=crash,probability=0.1}", "apply"),
    ("{kind=crash,probability=0.1,recover_after=2}", "apply"),
    ("{kind=stale-view,rounds=1,probability=0.1}", "apply"),
    ("{kind=clock-skew,offset=1,probability=0.1}", "apply"),
    ("misread:0.1", "apply"),
    ("byzantine:0.1", "apply"),
    ("{kind=byzantine,nodes=[0]}", "apply"),
];

const DEFAULT_EFFORT: u32 = 200;

type Limit = fn(Verify) -> Verify;

const LIMITS: [(&str, Limit); 8] = [
    ("no limit", |verify| verify),
    ("fair", Verify::fair),
    ("budget 1", |verify| verify.budget(1)),
    ("budget 3", |verify| verify.budget(3)),
    ("budget 2, all starts", |verify| {
        verify.budget(2).all_starts()
    }),
    ("1 a round", |verify| verify.per_round(1)),
    ("1 a round, fair", |verify| verify.per_round(1).fair()),
    ("clean every 2", |verify| verify.clean_every(2)),
];

/// How the search did, over many questions.
#[derive(Default)]
struct Marks {
    failing: usize,
    /// The questions that fail, but were not refuted.
    missed: Vec<String>,
    bounded: usize,
    /// The questions that hold, where it found less than 90% of the worst rounds.
    too_fast: Vec<String>,
}

fn scenario(start: &str, algorithm: &str, (fault, late): (&str, &str)) -> Scenario {
    let goal = if algorithm == "take-turns" {
        "at_least"
    } else {
        "exactly"
    };
    let text = format!("block_size = 2\ngoal.{goal} = {{ B = 1, R = 1 }}");
    let keys = [
        ("start", start),
        ("algorithm", algorithm),
        ("timing.late", late),
    ];
    scenario_from(&text, &keys, &[fault])
}

impl Marks {
    /// Asks one question of both searches. It must never refute what holds.
    fn ask(&mut self, name: String, verify: Verify) {
        let truth = verify.run(&lockstep(), |_| {}).unwrap();
        let mut found = verify.search(&lockstep(), |_| {}).unwrap();
        // Most questions need little effort. The others get the default, as a user's would.
        let is_right = match truth.verdict {
            Verdict::Always => {
                truth.worst_rounds.is_none() || found.slowest_rounds == truth.worst_rounds
            }
            _ => found.verdict == SearchVerdict::Refuted,
        };
        if !is_right {
            println!("{name} needs more effort");
            found = verify
                .effort(DEFAULT_EFFORT)
                .search(&lockstep(), |_| {})
                .unwrap();
        }
        assert!(found.witness.is_some(), "{name}");
        if truth.verdict != Verdict::Always {
            self.failing += 1;
            if found.verdict != SearchVerdict::Refuted {
                self.missed.push(name);
            }
            return;
        }
        assert_eq!(found.verdict, SearchVerdict::Unknown, "{name}");
        if let Some(worst) = truth.worst_rounds {
            let slowest = found.slowest_rounds.unwrap();
            assert!(slowest <= worst, "{name}: {slowest} of {worst}");
            self.bounded += 1;
            if 10 * slowest < 9 * worst {
                self.too_fast.push(format!("{name}: {slowest} of {worst}"));
            }
        }
    }

    /// Asks every `step`-th question about a start.
    fn of(start: &str, step: usize) -> Marks {
        let mut marks = Marks::default();
        let mut number = 0usize;
        for algorithm in ALGORITHMS {
            for fault in FAULTS {
                for (limit_name, limit) in LIMITS {
                    number += 1;
                    if !number.is_multiple_of(step) {
                        continue;
                    }
                    let verify = Verify::new(&scenario(start, algorithm, fault)).unwrap();
                    let name = format!("{algorithm}, {fault:?}, {limit_name}");
                    marks.ask(name, limit(verify).effort(2));
                }
            }
        }
        marks
    }

    fn assert_good(&self) {
        println!("{} fail; missed: {:#?}", self.failing, self.missed);
        println!(
            "{} have a bound; too fast: {:#?}",
            self.bounded, self.too_fast
        );
        assert!(self.failing > 10 && self.bounded > 10);
        assert!(20 * self.missed.len() <= self.failing);
        assert!(self.too_fast.is_empty());
    }
}

#[test]
fn on_a_sample_it_refutes_what_fails_and_comes_near_the_worst_rounds() {
    Marks::of("RRRBBB", 13).assert_good();
}

#[test]
#[ignore = "slow"]
fn so_it_does_for_every_algorithm_fault_and_limit() {
    Marks::of("RRRBBB", 1).assert_good();
}
