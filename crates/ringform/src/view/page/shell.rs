//! The page's one file: its markup, styles and script around a run's data. The workbench adds
//! its editor to it.

/// The script's modules, each after those that it imports.
const MODULES: [&str; 8] = [
    include_str!("web/run.js"),
    include_str!("web/dom.js"),
    include_str!("web/timeline.js"),
    include_str!("web/circle.js"),
    include_str!("web/spacetime.js"),
    include_str!("web/charts.js"),
    include_str!("web/panels.js"),
    include_str!("web/main.js"),
];

/// What a server adds to the page. With any module, the page may call on that server.
#[derive(Default)]
pub(crate) struct Extras<'a> {
    pub style: &'a str,
    pub markup: &'a str,
    pub modules: &'a [&'a str],
}

/// `title` is markup, and `data` is JSON.
pub(crate) fn assemble(title: &str, data: &str, extras: &Extras<'_>) -> String {
    // This ends the page's content security policy, which otherwise allows no requests.
    let connect = if extras.modules.is_empty() {
        ""
    } else {
        "; connect-src 'self'"
    };
    format!(
        include_str!("web/page.html"),
        title = title,
        connect = connect,
        style = [include_str!("web/page.css"), extras.style].concat(),
        extras = extras.markup,
        // With no `<` in it, nothing in the data can end its element or start another.
        data = data.replace('<', "\\u003c"),
        script = script(extras.modules),
    )
}

/// All the modules as one script, without their imports and exports. That works because no two of
/// them use the same name.
fn script(extra_modules: &[&str]) -> String {
    let mut script = String::new();
    for module in MODULES.iter().chain(extra_modules) {
        for line in module.lines() {
            if !line.starts_with("import ") {
                script += line.strip_prefix("export ").unwrap_or(line);
                script.push('\n');
            }
        }
    }
    script
}
