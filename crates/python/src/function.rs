//! A Python function as the agents' algorithm.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use ringform::{Algorithm, Block, Colour, Decision, Node, Problem, Remembered, Snapshot};
use serde_json::{Value, json};

use crate::call::{Raised, lock};

/// For how many problems of a sweep the answers are kept.
const KEPT: usize = 8;

/// The attributes of `_algorithm.Function`.
#[derive(FromPyObject)]
pub struct Function {
    name: String,
    period: Option<u64>,
    /// Takes the setup as JSON, and gives what is called for each decision.
    set_up: Py<PyAny>,
}

struct Agent {
    function: Arc<Function>,
    problem: Problem,
    decide: PyResult<Py<PyAny>>,
    raised: Raised,
}

/// One algorithm for all the runs of one problem.
#[derive(Clone)]
pub struct Shared(Arc<dyn Algorithm>);

impl Function {
    /// What sets the algorithm up for each run. The runs of a batch share their answers.
    pub fn factory(
        self,
        is_batch: bool,
        raised: Raised,
    ) -> impl Fn(&Problem) -> Shared + Send + Sync + 'static {
        let (function, kept) = (Arc::new(self), Mutex::new(Vec::<(String, Shared)>::new()));
        move |problem| {
            let setup = setup(problem);
            if let Some((_, shared)) = lock(&kept).iter().find(|kept| kept.0 == setup) {
                return shared.clone();
            }
            let decide = Python::attach(|py| function.set_up.call1(py, (&setup,)));
            let agent = Agent {
                function: Arc::clone(&function),
                problem: problem.clone(),
                decide,
                raised: Arc::clone(&raised),
            };
            let shared =
                if is_batch { Shared(Arc::new(Remembered::new(agent))) } else { Shared(Arc::new(agent)) };
            let mut kept = lock(&kept);
            kept.truncate(KEPT - 1);
            kept.insert(0, (setup, shared.clone()));
            shared
        }
    }
}

fn names<'a>(problem: &'a Problem, colours: &[Colour]) -> Vec<&'a str> {
    colours.iter().map(|&colour| problem.palette().name(colour)).collect()
}

/// The fields of `Setup`, as JSON.
fn setup(problem: &Problem) -> String {
    let (palette, shape) = (problem.palette(), problem.shape());
    let blocks = || (0..shape.blocks()).map(Block);
    let needs = palette
        .colours()
        .map(|it| (palette.name(it), Value::from_iter(blocks().map(|block| problem.need(it, block)))));
    let setup = json!({
        "blocks": shape.blocks(),
        "block_size": shape.block_size(),
        "colours": names(problem, &Vec::from_iter(palette.colours())),
        "goal": problem.kind().name(),
        "needs": Value::from_iter(needs),
        "patterns": blocks().map(|block| Some(names(problem, problem.pattern(block)?))).collect::<Option<Vec<_>>>(),
        "reach": problem.reach(),
        "totals": Value::from_iter(palette.colours().map(|it| (palette.name(it), problem.total(it)))),
    });
    setup.to_string()
}

impl Agent {
    fn ask(&self, py: Python<'_>, seen: &Snapshot<'_>) -> PyResult<Decision> {
        let [left, own, right] =
            [seen.left(), seen.own(), seen.right()].map(|block| names(&self.problem, block.colours()));
        let colour = self.problem.palette().name(seen.colour());
        let fields =
            (seen.round().0, seen.node().0, seen.own().block().0, seen.offset(), colour, left, own, right);
        let decide = self.decide.as_ref().map_err(|error| error.clone_ref(py))?;
        let (to, reason): (Option<u32>, Option<String>) = decide.call1(py, fields)?.extract(py)?;
        Ok(reason
            .into_iter()
            .fold(to.map(Node).map_or_else(Decision::stay, Decision::move_to), Decision::because))
    }
}

impl Algorithm for Agent {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let asked = Python::attach(|py| self.ask(py, snapshot).map_err(|error| (error.to_string(), error)));
        asked.unwrap_or_else(|(message, error)| {
            lock(&self.raised).get_or_insert(error);
            // The engines add the agent and the round, and this way nothing is printed.
            std::panic::resume_unwind(Box::new(message))
        })
    }

    fn name(&self) -> &str {
        &self.function.name
    }

    fn period(&self) -> Option<u64> {
        self.function.period
    }
}

impl Algorithm for Shared {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        self.0.decide(snapshot)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn period(&self) -> Option<u64> {
        self.0.period()
    }
}
