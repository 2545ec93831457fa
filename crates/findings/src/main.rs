//! Makes the tables and plots of the findings again: `cargo run --release -p ringform-findings`.
//! With `-- --check` it changes nothing, and fails if they no longer match the product.
//! With the names of tables, it makes only those.

mod bounds;
mod clockless;
mod faults;
mod support;
mod synchrony;
mod worst;

use std::ops::Range;
use std::path::Path;

use support::{DocFiles, Result};

/// Makes a table's rows, its head first, and adds any plot to the files. In a row, ` | ` stands
/// between the cells.
type Measure = fn(&mut DocFiles) -> Result<Vec<String>>;

/// The pages of `docs` that have tables.
const PAGES: [&str; 2] = ["findings.md", "synchrony.md"];

/// Each table's name, which marks its place in one of the pages, and what measures it.
const TABLES: &[(&str, Measure)] = &[
    ("bounds", bounds::bounds),
    ("faults", faults::faults),
    ("late", faults::late),
    ("loss", faults::loss),
    ("models", synchrony::models),
    ("delays", synchrony::delays),
    ("no-limit", synchrony::no_limit),
    ("two-hits", synchrony::two_hits),
    ("one-hit-a-round", synchrony::one_hit_a_round),
    ("clean-rounds", synchrony::clean_rounds),
    ("flow", clockless::flow_by_start),
    ("flow-2", |_| clockless::flow_under_faults(2)),
    ("flow-3", |_| clockless::flow_under_faults(3)),
    ("flow-4", |_| clockless::flow_under_faults(4)),
    ("gap", clockless::gap),
    ("blocks", worst::blocks),
    ("colours", worst::colours),
    ("swaps", worst::swaps),
    ("reach", worst::reach),
    ("impossible", clockless::impossible),
    ("new", bounds::new_algorithms),
];

fn main() -> Result<()> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let mut pages = Vec::new();
    for name in PAGES {
        pages.push(std::fs::read_to_string(docs.join(name))?);
    }
    let only_checks = std::env::args().any(|word| word == "--check");
    let named = named_tables()?;

    let mut files = DocFiles::default();
    for (name, measure) in TABLES {
        let is_wanted = named.is_empty() || named.iter().any(|word| word == name);
        if !is_wanted {
            continue;
        }
        eprintln!("measuring: {name}");
        let rows = measure(&mut files)?;
        put_table(&mut pages, name, &markdown_table(&rows))?;
    }
    for (name, page) in PAGES.into_iter().zip(pages) {
        files.add(name.to_owned(), page.into_bytes());
    }

    let changed = files.differing_from(&docs);
    if only_checks && !changed.is_empty() {
        return Err(format!("the product no longer gives {:?}", changed.keys()).into());
    }
    for (name, bytes) in changed {
        std::fs::write(docs.join(name), bytes)?;
    }
    Ok(())
}

/// The tables that the command line names.
fn named_tables() -> Result<Vec<String>> {
    let named: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--check")
        .collect();
    for word in &named {
        if !TABLES.iter().any(|(name, _)| name == word) {
            return Err(format!("there is no table `{word}`").into());
        }
    }
    Ok(named)
}

fn put_table(pages: &mut [String], name: &str, table: &str) -> Result<()> {
    for page in pages {
        if let Some(place) = place_of_table(page, name) {
            page.replace_range(place, table);
            return Ok(());
        }
    }
    Err(format!("no page has the marks of the table `{name}`").into())
}

/// Where a table stands in `page`: between the comment with its name and the next `<!-- end -->`.
fn place_of_table(page: &str, name: &str) -> Option<Range<usize>> {
    let mark = format!("<!-- {name} -->\n");
    let start = page.find(&mark)? + mark.len();
    let length = page[start..].find("<!-- end -->")?;
    Some(start..start + length)
}

fn markdown_table(rows: &[String]) -> String {
    let columns = rows[0].split(" | ").count();
    let line_under_head = format!("|{}\n", "---|".repeat(columns));
    let mut lines: Vec<String> = rows.iter().map(|row| format!("| {row} |\n")).collect();
    lines.insert(1, line_under_head);
    lines.concat()
}
