//! Checking every start with the Python example, against a process for each run.

use std::path::Path;

use crate::measure::Bench;
use crate::{Result, THREADS};

/// The example as a function. It prints what `check --json` would.
const FUNCTION: &str = "\
import json, ringform, two_colour
def paper(seen):
    fields = {name: getattr(seen, name) for name in two_colour.Snapshot.__annotations__}
    return two_colour.decide(vars(seen.setup), 'B', fields)
print(json.dumps(ringform.check('python.toml', algorithm=paper, period=2).to_dict()))";

pub fn compare(bench: &Bench) -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    for name in ["python.toml", "two_colour.py"] {
        std::fs::copy(
            root.join("examples").join(name),
            bench.folder.path().join(name),
        )?;
    }
    std::fs::write(bench.folder.path().join("function.py"), FUNCTION)?;
    let (python, check) = (
        root.join("target/python/bin/python"),
        format!("check python.toml --json --allow-command --threads {THREADS}"),
    );
    // On the actor engine each run still has a process of its own.
    let mut cases = vec![
        (
            "a process for each run, over 50 starts",
            &bench.ringform,
            format!("{check} --engine actors --sample 50"),
        ),
        ("the program, kept and remembered", &bench.ringform, check),
    ];
    cases.extend(python.exists().then(|| {
        (
            "the function, remembered",
            &python,
            "function.py".to_owned(),
        )
    }));
    println!("\n| `check` with the Python example | ms per start | times faster |\n|---|--:|--:|");
    let mut slowest = None;
    for (name, program, words) in cases {
        let (said, seconds, _) = bench.process(program, &words)?;
        let each = 1e3 * seconds
            / said["starts"]
                .as_f64()
                .filter(|_| said["failures"] == 0)
                .ok_or("the check failed")?;
        println!(
            "| {name} | {each:.2} | {:.0} |",
            *slowest.get_or_insert(each) / each
        );
    }
    Ok(())
}
