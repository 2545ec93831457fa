//! Makes the tables and plots of `findings.md` again: `cargo run --release -p ringform-findings`.
//! With `-- --check` it changes nothing, and fails if they no longer match the product.
//! With the names of tables, it makes only those.

mod bounds;
mod clockless;
mod faults;
mod support;
mod synchrony;
mod worst;

use std::path::Path;

use support::{Pages, Result};

/// Makes a table's rows, its head first.
type Measure = fn(&mut Pages) -> Result<Vec<String>>;

const TABLES: &[(&str, Measure)] = &[
    ("bounds", bounds::bounds),
    ("faults", faults::faults),
    ("late", faults::late),
    ("loss", faults::loss),
    ("synchrony", synchrony::synchrony),
    ("flow", clockless::flow),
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
    let (mut page, mut pages) = (
        std::fs::read_to_string(docs.join("findings.md"))?,
        Pages::default(),
    );
    let named: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--check")
        .collect();
    if let Some(word) = named
        .iter()
        .find(|word| TABLES.iter().all(|(name, _)| name != word))
    {
        return Err(format!("there is no table `{word}`").into());
    }
    for (name, table) in TABLES
        .iter()
        .filter(|(name, _)| named.is_empty() || named.iter().any(|word| word == name))
    {
        eprintln!("measuring: {name}");
        let mark = format!("<!-- {name} -->\n");
        let start = page.find(&mark).ok_or("a mark is missing")? + mark.len();
        let end = start
            + page[start..]
                .find("<!-- end -->")
                .ok_or("an end is missing")?;
        let rows = table(&mut pages)?;
        let mut lines: Vec<String> = rows.iter().map(|row| format!("| {row} |\n")).collect();
        lines.insert(
            1,
            format!("|{}\n", "---|".repeat(rows[0].split(" | ").count())),
        );
        page.replace_range(start..end, &lines.concat());
    }
    pages.0.insert("findings.md".to_owned(), page.into_bytes());
    pages
        .0
        .retain(|name, bytes| std::fs::read(docs.join(name)).ok().as_ref() != Some(bytes));
    if std::env::args().any(|word| word == "--check") && !pages.0.is_empty() {
        return Err(format!("the product no longer gives {:?}", pages.0.keys()).into());
    }
    Ok(pages
        .0
        .iter()
        .try_for_each(|(name, bytes)| std::fs::write(docs.join(name), bytes))?)
}
