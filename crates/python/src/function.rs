//! A Python function as the agents' algorithm.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use ringform::internal::{colour_names, lock, problem_fields};
use ringform::{Algorithm, Decision, Node, Problem, Remembered, Snapshot};
use serde_json::Value;

use crate::errors::Raised;

/// For how many problems of a sweep the answers are remembered.
const REMEMBERED_PROBLEMS: usize = 8;

/// The attributes of `_algorithm.Function`.
#[derive(FromPyObject)]
pub struct Function {
    name: String,
    period: Option<u64>,
    /// Takes the setup as JSON, and gives what is called for each decision.
    set_up: Py<PyAny>,
}

/// The function, set up for one problem.
struct Agent {
    function: Arc<Function>,
    problem: Problem,
    decide: PyResult<Py<PyAny>>,
    raised: Raised,
}

/// One algorithm for all the runs of one problem.
struct Prepared {
    setup: String,
    algorithm: Arc<dyn Algorithm>,
}

impl Function {
    /// What sets the algorithm up for each run. The runs of a batch share their answers.
    pub fn factory(
        self,
        is_batch: bool,
        raised: Raised,
    ) -> impl Fn(&Problem) -> Arc<dyn Algorithm> + Send + Sync + 'static {
        let function = Arc::new(self);
        let recent = Mutex::new(Vec::<Prepared>::new());
        move |problem| {
            let setup = Value::Object(problem_fields(problem)).to_string();
            if let Some(prepared) = lock(&recent)
                .iter()
                .find(|prepared| prepared.setup == setup)
            {
                return Arc::clone(&prepared.algorithm);
            }
            let agent = Agent {
                function: Arc::clone(&function),
                problem: problem.clone(),
                decide: Python::attach(|py| function.set_up.call1(py, (&setup,))),
                raised: raised.clone(),
            };
            let algorithm: Arc<dyn Algorithm> = if is_batch {
                Arc::new(Remembered::new(agent))
            } else {
                Arc::new(agent)
            };
            let mut recent = lock(&recent);
            recent.truncate(REMEMBERED_PROBLEMS - 1);
            recent.insert(
                0,
                Prepared {
                    setup,
                    algorithm: Arc::clone(&algorithm),
                },
            );
            algorithm
        }
    }
}

impl Agent {
    fn ask(&self, py: Python<'_>, seen: &Snapshot<'_>) -> PyResult<Decision> {
        let problem = &self.problem;
        // In the order of the fields of `Seen`.
        let fields = (
            seen.round().0,
            seen.node().0,
            seen.own().block().0,
            seen.offset(),
            problem.palette().name(seen.colour()),
            colour_names(problem, seen.left().colours()),
            colour_names(problem, seen.own().colours()),
            colour_names(problem, seen.right().colours()),
        );
        let decide = self.decide.as_ref().map_err(|error| error.clone_ref(py))?;
        let (to, reason): (Option<u32>, Option<String>) = decide.call1(py, fields)?.extract(py)?;
        let decision = match to {
            Some(node) => Decision::move_to(Node(node)),
            None => Decision::stay(),
        };
        Ok(match reason {
            Some(reason) => decision.because(reason),
            None => decision,
        })
    }
}

impl Algorithm for Agent {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        Python::attach(|py| self.ask(py, snapshot)).unwrap_or_else(|error| {
            let text = error.to_string();
            self.raised.note(text.clone(), error);
            // The engines add the agent and the round, and this way nothing is printed.
            std::panic::resume_unwind(Box::new(text))
        })
    }

    fn name(&self) -> &str {
        &self.function.name
    }

    fn period(&self) -> Option<u64> {
        self.function.period
    }
}
