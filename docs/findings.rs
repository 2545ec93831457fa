//! Makes the tables and plots of `findings.md` again: `cargo run --release --example findings`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ringform::{Cell, Check, Each, Engine, Format, Options, Row, Run, Scenario, Sweep, Table};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Makes a table's rows, its head first.
type Measure = fn() -> Result<Vec<String>>;

const SWAPPERS: [&str; 3] = ["two-colour", "many-colour", "resilient"];

fn docs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("docs")
}

fn main() -> Result<()> {
    let mut page = std::fs::read_to_string(docs().join("findings.md"))?;
    let tables: [(&str, Measure); 5] =
        [("bounds", bounds), ("faults", faults), ("late", late), ("loss", loss), ("new", new_algorithms)];
    for (name, table) in tables {
        eprintln!("measuring: {name}");
        let mark = format!("<!-- {name} -->\n");
        let start = page.find(&mark).ok_or("a mark is missing")? + mark.len();
        let end = start + page[start..].find("<!-- end -->").ok_or("an end is missing")?;
        let mut rows = table()?;
        rows.insert(1, vec!["---"; rows[0].split(" | ").count()].join(" | "));
        page.replace_range(start..end, &rows.iter().map(|row| format!("| {row} |\n")).collect::<String>());
    }
    Ok(std::fs::write(docs().join("findings.md"), page)?)
}

fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

fn random(size: u32, blocks: u32, goal: &str) -> Result<Scenario> {
    Ok(Scenario::parse(&format!(
        "block_size = {size}\nblocks = {blocks}\nstart.generate = 'random'\ngoal.{goal}"
    ))?)
}

fn plotted(name: &str, sweep: Sweep, on_row: impl FnMut(&Row)) -> Result<Table> {
    let table = sweep.run(&Options::default(), on_row)?;
    std::fs::write(docs().join(format!("images/{name}.svg")), ringform::plot(&table, Format::Svg)?)?;
    Ok(table)
}

/// Every list of `length` numbers from `least` to `most`.
fn lists(length: u32, least: u32, most: u32) -> impl Iterator<Item = Vec<u32>> {
    let base = most - least + 1;
    (0..base.pow(length))
        .map(move |code| (0..length).map(|place| least + code / base.pow(place) % base).collect())
}

/// The rounds of `two-colour` depend only on how many blues each block has, so one start for
/// each list of counts covers them all.
fn bounds() -> Result<Vec<String>> {
    let mut rows = vec!["`p` | blue needs | worst rounds | `N/n* + k + 4` | `2N/n* + k + 4`".to_owned()];
    let equal = [4, 6, 8].map(|blocks| (4, vec![2; blocks]));
    let uneven = [6, 12, 24].map(|size| (size, vec![size - 1, size - 1, 1, 1]));
    let odd = [12, 24].map(|size| (size, vec![size - 1, size - 1, 1]));
    for (size, needs) in equal.into_iter().chain(uneven).chain(odd) {
        let (blocks, blues, mut worst) = (needs.len() as u32, needs.iter().sum::<u32>(), 0);
        let mut scenario = Scenario::parse(&format!("block_size = {size}\ngoal.exactly.B = {needs:?}"))?;
        for counts in lists(blocks, 0, size).filter(|counts| counts.iter().sum::<u32>() == blues) {
            let start =
                counts.iter().map(|&count| "B".repeat(count as usize) + &"R".repeat((size - count) as usize));
            let run = Run::start(
                scenario.set("start", start.collect::<String>())?,
                &Options::default().engine(Engine::Lockstep),
            )?;
            worst = worst.max(run.finish()?.rounds.ok_or("a run did not form")?);
        }
        let ratio = |needs: Vec<u32>| {
            f64::from(needs.iter().sum::<u32>()) / f64::from(needs.into_iter().min().unwrap_or(1))
        };
        let least = ratio(needs.clone()).min(ratio(needs.iter().map(|need| size - need).collect()));
        let [once, twice] =
            [1.0, 2.0].map(|times| (times * least) as u64 + u64::from(blocks) + 4).map(|bound| {
                match worst > bound {
                    true => format!("**{bound}: broken**"),
                    false => bound.to_string(),
                }
            });
        rows.push(format!("{size} | {needs:?} | {worst} | {once} | {twice}"));
    }
    let mut halves = random(8, 4, "exactly = { B = 4, R = 4 }")?;
    halves.set("start.generate", "segregated")?;
    let sweep = Sweep::new(halves)
        .vary("blocks", (4..=40).step_by(4))?
        .vary("algorithm", ["two-colour", "sort-unsort"])?;
    plotted("size", sweep, |_| {})?;
    Ok(rows)
}

fn faults() -> Result<Vec<String>> {
    let algorithms = [&SWAPPERS[..], &["take-turns", "sort-unsort"]].concat();
    let kinds = [
        ("none", "drop,probability=0"),
        ("`sleep`", "sleep,probability=0.1"),
        ("`drop`", "drop,probability=0.1"),
        ("`delay` by 150 ms", "delay,by=150ms,probability=0.1"),
        ("`stale-view` by 1 round", "stale-view,rounds=1,probability=0.1"),
        ("`clock-skew` by 1", "clock-skew,offset=1,probability=0.1"),
        ("`misread`", "misread,probability=0.1"),
        ("`byzantine`", "byzantine,probability=0.1"),
        ("`crash` for 3 rounds", "crash,recover_after=3,probability=0.1"),
        ("`crash` of 3 agents for good", "crash,fraction=0.05"),
    ];
    let mut rows = vec![format!("fault | `{}`", algorithms.join("` | `"))];
    let mut plain = BTreeMap::new();
    for (name, fault) in kinds {
        let mut cells = vec![name.to_owned()];
        for algorithm in &algorithms {
            let kind = if *algorithm == "take-turns" { "at_least" } else { "exactly" };
            let mut scenario = random(8, 8, &format!("{kind} = {{ B = 4, R = 4 }}"))?;
            scenario
                .set("algorithm", algorithm)?
                .set("max_rounds", 2000)?
                .add_fault(format!("{{kind={fault}}}").parse()?);
            let cell = Sweep::new(scenario).seeds(400).run(&Options::default(), |_| {})?.cells.remove(0);
            let median = cell.rounds.map(|rounds| rounds[2]);
            let slower = median.map(|median| {
                format!(", {median} (×{:.1})", median / *plain.entry(algorithm).or_insert(median))
            });
            cells.push(format!(
                "{:.0}%{}",
                100.0 * cell.formed_share().unwrap_or(0.0),
                slower.unwrap_or_default()
            ));
        }
        rows.push(cells.join(" | "));
    }
    Ok(rows)
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    (figures[(figures.len() - 1) / 2] + figures[figures.len() / 2]) / 2.0
}

/// A cell's median rounds, and how many runs that leaves out.
fn rounds(cell: &Cell) -> String {
    let left_out = (cell.formed < cell.runs).then(|| format!(" ({} hit the limit)", cell.round_limit));
    format!("{}{}", cell.rounds.map_or(f64::NAN, |rounds| rounds[2]), left_out.unwrap_or_default())
}

fn late() -> Result<Vec<String>> {
    let mut scenario = random(8, 8, "exactly = { B = 4, R = 4 }")?;
    scenario.add_fault("delay".parse()?);
    let means = [20, 40, 60, 80].map(|mean| format!("{mean}ms"));
    let sweep = Sweep::new(scenario)
        .vary("faults.0.by.exponential", &means)?
        .vary("timing.late", ["discard", "apply", "wait"])?;
    let mut seconds = BTreeMap::<_, Vec<f64>>::new();
    let table = plotted("late", sweep.seeds(400), |row| {
        let formed = row.result.iter().filter(|run| run.rounds.is_some());
        seconds.entry(row.values.clone()).or_default().extend(formed.map(|run| run.simulated_seconds));
    })?;
    let mut rows = vec!["mean delay | `discard` | `apply` | `wait`".to_owned()];
    for cells in table.cells.chunks(3) {
        let figures = cells
            .iter()
            .map(|cell| format!("{}, {:.1} s", rounds(cell), median(seconds[&cell.values].clone())));
        rows.push(format!("{} | {}", cells[0].values[0], figures.collect::<Vec<_>>().join(" | ")));
    }
    Ok(rows)
}

fn loss() -> Result<Vec<String>> {
    let mut scenario = random(16, 16, "exactly = { B = 8, R = 8 }")?;
    scenario.add_fault("drop".parse()?);
    let sweep = Sweep::new(scenario).vary("faults.0.probability", [0.0, 0.05, 0.1, 0.15, 0.2, 0.25])?;
    let mut intents = BTreeMap::<_, (u64, u64)>::new();
    let table = plotted("loss", sweep.vary("algorithm", &SWAPPERS[..2])?.seeds(200), |row| {
        let (moves, rejected) = intents.entry(row.values.clone()).or_default();
        row.result
            .iter()
            .for_each(|run| (*moves, *rejected) = (*moves + run.moves, *rejected + run.rejected));
    })?;
    let mut rows = vec!["intents lost | `two-colour`: rounds | rejections per move | `many-colour`: rounds | rejections per move".to_owned()];
    for cells in table.cells.chunks(2) {
        let figures = cells.iter().map(|cell| {
            let (moves, rejected) = intents[&cell.values];
            format!("{} | {:.2}", rounds(cell), rejected as f64 / moves as f64)
        });
        rows.push(format!("{} | {}", cells[0].values[0], figures.collect::<Vec<_>>().join(" | ")));
    }
    Ok(rows)
}

fn new_algorithms() -> Result<Vec<String>> {
    let mut rows = vec!["algorithm | every start of | runs | failures".to_owned()];
    let mut add = |algorithm: &str, what: &str, scenarios: Vec<Scenario>, each: Option<Each>| -> Result<()> {
        let (mut runs, mut failures) = (0, 0);
        for mut scenario in scenarios {
            let check =
                each.into_iter().fold(Check::new(scenario.set("algorithm", algorithm)?)?, Check::each);
            let report = check.run(&Options::default(), |_| {})?;
            runs += if each.is_some() { report.faulted_runs } else { report.runs };
            failures += report.failures;
        }
        rows.push(format!("`{algorithm}` | {what} | {} | {}", grouped(runs), grouped(failures)));
        Ok(())
    };
    for algorithm in SWAPPERS {
        let scenario = random(4, 3, "exactly = { B = 2, R = 2 }")?;
        add(algorithm, "`k` = 3, two of two colours, each agent crashed", vec![scenario], Some(Each::Crash))?;
    }
    let (three, thin) =
        (random(6, 2, "exactly = { B = 2, G = 2, R = 2 }")?, random(2, 3, "exactly = { B = 1, R = 1 }")?);
    add("resilient", "`k` = 2, two of three colours, each agent crashed", vec![three], Some(Each::Crash))?;
    add(
        "resilient",
        "`k` = 3, *one* of two colours, each agent crashed: outside its claim",
        vec![thin],
        Some(Each::Crash),
    )?;

    let mut bounds = Vec::new();
    for (needs, blues) in lists(6, 1, 3).flat_map(|needs| (3..=9).map(move |blues| (needs.clone(), blues))) {
        let mut scenario =
            random(4, 3, &format!("at_least = {{ B = {:?}, R = {:?} }}", &needs[..3], &needs[3..]))?;
        bounds.extend(scenario.set("start.counts.B", blues)?.validate().is_ok().then_some(scenario));
    }
    add("take-turns", "`k` = 3, `p` = 4, all positive bounds on two colours and all totals", bounds, None)?;
    let spell =
        |cells: &[u32]| cells.iter().map(|&colour| ["B", "G", "R"][colour as usize]).collect::<String>();
    let patterns = |cells: Vec<u32>| {
        random(2, 3, &format!("pattern = {:?}", cells.chunks(2).map(spell).collect::<Vec<_>>()))
    };
    add(
        "sort-unsort",
        "`k` = 3, `p` = 2, all patterns of up to three colours",
        lists(6, 0, 2).map(patterns).collect::<Result<_>>()?,
        None,
    )?;
    add(
        "sort-unsort",
        "`k` = 3, two of two colours, each move lost",
        vec![random(4, 3, "exactly = { B = 2, R = 2 }")?],
        Some(Each::Drop),
    )?;
    Ok(rows)
}
