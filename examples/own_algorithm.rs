//! An algorithm of your own: in each window, one blue and one red change places.
//!
//! `cargo run --example own_algorithm`

use ringform::{Algorithm, Colour, Decision, Error, Options, Problem, Run, Scenario, Snapshot};

const BLUE: Colour = Colour(0);
const RED: Colour = Colour(1);

struct OneSwap {
    problem: Problem,
}

impl OneSwap {
    fn new(problem: &Problem) -> OneSwap {
        OneSwap {
            problem: problem.clone(),
        }
    }
}

impl Algorithm for OneSwap {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let Some((left, right)) = snapshot.window() else {
            return Decision::stay().because("my block sits out");
        };
        if left.count(BLUE) >= self.problem.need(BLUE, left.block()) {
            return Decision::stay().because("the left block has enough");
        }
        // Every agent in the window works out the same pair, so no two ask for one node.
        match (left.nth(RED, 0), right.nth(BLUE, 0)) {
            (Some(red), Some(blue)) if red == snapshot.node() => {
                Decision::move_to(blue).because("I make room")
            }
            (Some(red), Some(blue)) if blue == snapshot.node() => {
                Decision::move_to(red).because("I am needed")
            }
            _ => Decision::stay().because("I am not in the pair"),
        }
    }

    fn period(&self) -> Option<u64> {
        Some(self.problem.shape().period())
    }
}

fn main() -> Result<(), Error> {
    let mut scenario = Scenario::parse(include_str!("halves.toml"))?;
    scenario.set_algorithm(OneSwap::new);
    let summary = Run::start(&scenario, &Options::default())?.finish()?;
    println!("{summary}");

    // The same again, with a fifth of the intents lost.
    scenario.add_fault("drop:0.2".parse()?);
    let summary = Run::start(&scenario, &Options::default())?.finish()?;
    println!("{summary}");
    Ok(())
}

#[test]
fn it_forms_the_ring_without_a_collision() {
    let mut scenario = Scenario::parse(include_str!("halves.toml")).unwrap();
    scenario.set_algorithm(OneSwap::new);
    let run = Run::start(&scenario, &Options::default()).unwrap();
    let summary = run.finish().unwrap();
    assert_eq!(summary.outcome, ringform::Outcome::Formed);
    assert_eq!(summary.rejected, 0);
}
