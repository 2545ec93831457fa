//! `ringform report`, as far as it can be checked without a browser.

use resvg::tiny_skia::Pixmap;
use serde_json::Value;

use crate::support::{Folder, has_all, random};

fn data(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"<script id="data" type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn a_page_is_one_file_and_the_same_from_a_recording() {
    let folder = Folder::new();
    folder.run("run halves.toml --fault drop:0.2 --record r.rec");
    folder.run("report halves.toml --fault drop:0.2 -o a.html").exits(0).prints(&["wrote a.html"]);
    folder.run("report r.rec -o b.html").exits(0);
    let (page, recorded) = (folder.read("a.html"), data(&folder.read("b.html")));
    assert!(!page.contains("src=") && !page.contains("https:") && !page.contains("\nimport "));
    for key in ["frames", "stories", "baseline"] {
        assert_eq!(data(&page)[key], recorded[key]);
    }
    folder.write("scenario.toml", data(&page)["source"]["resolved"].as_str().unwrap());
    let command = data(&page)["source"]["command"].as_str().unwrap().replace("ringform ", "");
    folder.run(&command).prints(&[data(&page)["headline"].as_str().unwrap()]);
}

#[test]
fn a_large_run_is_summarised_and_says_so() {
    let folder = Folder::new();
    folder.write("s.toml", random(1100, &[("max_rounds", "1700")], &[]).to_toml());
    folder.run("report s.toml -o a.html --engine lockstep --keep-going").exits(0);
    let data = data(&folder.read("a.html"));
    assert_eq!(data["caveat"], "Summarised by block (3 to a column) and by round (one in 2 is shown).");
    let frames = data["frames"].as_array().unwrap();
    assert_eq!((frames.len(), &frames[850]["round"]), (851, &1700.into()));
    let lacks = frames[0]["shortfalls"].as_array().unwrap().iter().map(|lack| lack.as_u64().unwrap());
    assert_eq!(frames[0]["shortfall"], lacks.sum::<u64>());
}

#[test]
fn the_png_shows_the_real_rings_and_its_own_text() {
    let folder = Folder::new();
    folder.run("run halves.toml --rings rings");
    folder.run("report halves.toml -o a.png").exits(0);
    let image = Pixmap::load_png(folder.path("a.png")).unwrap();
    let pixel = |x: usize, y: usize| image.pixel(x as u32 * 5 / 2, y as u32 * 5 / 2).unwrap();
    for (round, ring) in folder.read("rings").lines().enumerate() {
        let cells = (0..16).map(|node| pixel(76 + 30 * node + 5, 96 + 30 * round + 5));
        assert_eq!(
            cells.map(|cell| if cell.blue() > cell.red() { 'B' } else { 'R' }).collect::<String>(),
            ring
        );
    }
    assert!((76..300).filter(|&x| pixel(x, 20).red() < 100).count() > 20, "the title is missing");
}

#[test]
fn markup_in_a_figure_stays_text() {
    let folder = Folder::new();
    folder.run("report --start '<<&& &&<<' --pattern '<&<&' --fault drop:0.2 -o a.svg").exits(0);
    let svg = folder.read("a.svg");
    resvg::usvg::Tree::from_str(&svg, &Default::default(), &Default::default()).unwrap();
    has_all(&svg, &[">&lt;</text>", ">&amp;</text>", ">round<", ">block<", "move dropped"]);
}

#[test]
fn a_report_that_fails_leaves_files_as_they_were() {
    let folder = Folder::new();
    folder.write("old.html", "precious");
    folder.run("report halves.toml -o a.pdf").refuses(&[".html, .svg or .png"]);
    folder.run("report halves.toml -o no/a.html").refuses(&["cannot write"]);
    for name in ["old.html", "new.html"] {
        folder.run(&format!("report halves.toml --set block_size=5 -o {name}")).refuses(&["multiple"]);
    }
    assert_eq!((&*folder.read("old.html"), folder.path("new.html").exists()), ("precious", false));
}

#[test]
fn the_pages_commands_repeat_a_run_that_kept_going() {
    let folder = Folder::new();
    folder.run("report halves.toml --keep-going --max-rounds 20 -o a.html").exits(0);
    let page = folder.read("a.html");
    assert!(page.contains("ringform run scenario.toml --seed 0 --keep-going"));
    assert!(page.contains("ringform explain scenario.toml --keep-going"));
    folder.run("explain halves.toml --keep-going --max-rounds 20 --agent 0 --round 20").exits(0);
}
