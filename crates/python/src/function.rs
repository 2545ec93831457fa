//! A Python function as the agents' algorithm.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use ringform::internal::{colour_names, lock, problem_fields};
use ringform::{Algorithm, Decision, Node, Problem, Remembered, Snapshot};
use serde_json::Value;

use crate::errors::Raised;
use crate::gate;

/// For how many problems of a sweep the answers are remembered.
const REMEMBERED_PROBLEMS: usize = 8;

/// The attributes of `_algorithm.Function`.
#[derive(FromPyObject)]
pub struct Function {
    pub name: String,
    period: Option<u64>,
    /// Takes the setup as JSON, and gives what is called for each decision.
    set_up: Py<PyAny>,
}

/// The function, set up for one problem.
struct FunctionAlgorithm {
    function: Arc<Function>,
    problem: Problem,
    /// What `set_up` returned, or the text of the exception with which each decision then fails.
    decide: Result<Py<PyAny>, String>,
    raised: Raised,
}

/// One algorithm for all the runs of one problem.
struct Prepared {
    /// The problem as JSON, which tells it from others.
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
        let factory = Factory {
            function: Arc::new(self),
            is_batch,
            raised,
            recent: Mutex::default(),
        };
        move |problem| factory.algorithm_for(problem)
    }
}

/// Sets the function up for each problem, and uses the result again when a problem comes back.
struct Factory {
    function: Arc<Function>,
    is_batch: bool,
    raised: Raised,
    /// The newest first.
    recent: Mutex<Vec<Prepared>>,
}

impl Factory {
    fn algorithm_for(&self, problem: &Problem) -> Arc<dyn Algorithm> {
        let setup = Value::Object(problem_fields(problem)).to_string();
        if let Some(algorithm) = self.find_recent(&setup) {
            return algorithm;
        }
        let algorithm = self.prepare(problem, &setup);
        let prepared = Prepared {
            setup,
            algorithm: Arc::clone(&algorithm),
        };
        let mut recent = lock(&self.recent);
        recent.truncate(REMEMBERED_PROBLEMS - 1);
        recent.insert(0, prepared);
        algorithm
    }

    fn find_recent(&self, setup: &str) -> Option<Arc<dyn Algorithm>> {
        let recent = lock(&self.recent);
        let prepared = recent.iter().find(|prepared| prepared.setup == setup)?;
        Some(Arc::clone(&prepared.algorithm))
    }

    fn prepare(&self, problem: &Problem, setup: &str) -> Arc<dyn Algorithm> {
        let algorithm = FunctionAlgorithm {
            function: Arc::clone(&self.function),
            problem: problem.clone(),
            decide: in_python(&self.raised, |py| self.function.set_up.call1(py, (setup,))),
            raised: self.raised.clone(),
        };
        if self.is_batch {
            Arc::new(Remembered::new(algorithm))
        } else {
            Arc::new(algorithm)
        }
    }
}

/// Does `work` in Python. An exception is noted in `raised`, and its text is the error.
fn in_python<T>(
    raised: &Raised,
    work: impl FnOnce(Python<'_>) -> PyResult<T>,
) -> Result<T, String> {
    let result = gate::enter(|py| work(py).map_err(|error| raised.note(error)));
    result.unwrap_or_else(|| Err("Python is shutting down".to_owned()))
}

impl FunctionAlgorithm {
    fn ask(&self, py: Python<'_>, decide: &Py<PyAny>, seen: &Snapshot<'_>) -> PyResult<Decision> {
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
        let (to, reason): (Option<u32>, Option<String>) = decide.call1(py, fields)?.extract(py)?;
        let mut decision = match to {
            Some(node) => Decision::move_to(Node(node)),
            None => Decision::stay(),
        };
        if let Some(reason) = reason {
            decision = decision.because(reason);
        }
        Ok(decision)
    }
}

impl Algorithm for FunctionAlgorithm {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let decided = match &self.decide {
            Ok(decide) => in_python(&self.raised, |py| self.ask(py, decide, snapshot)),
            Err(text) => Err(text.clone()),
        };
        // The engines catch a panic, and add the agent and the round. Unlike `panic!`, this prints
        // nothing.
        decided.unwrap_or_else(|text| std::panic::resume_unwind(Box::new(text)))
    }

    fn name(&self) -> &str {
        &self.function.name
    }

    fn period(&self) -> Option<u64> {
        self.function.period
    }
}
