//! `ringform report`, as far as it can be checked without a browser.

use resvg::tiny_skia::Pixmap;
use serde_json::{Value, json};

use crate::support::{Folder, assert_contains_all, random_ring};

/// The JSON that a page carries for its script.
fn page_data(page: &str) -> Value {
    let (_, rest) = page
        .split_once(r#"<script id="data" type="application/json">"#)
        .unwrap();
    let (json, _) = rest.split_once("</script>").unwrap();
    serde_json::from_str(json).unwrap()
}

#[test]
fn a_page_is_one_file_and_the_same_from_a_recording() {
    let folder = Folder::new();
    folder.run("run halves.toml --fault drop:0.2 --record r.rec");
    folder
        .run("report halves.toml --fault drop:0.2 -o a.html")
        .exits(0)
        .prints(&["wrote a.html"]);
    folder.run("report r.rec -o b.html").exits(0);
    let page = folder.read("a.html");
    let from_recording = page_data(&folder.read("b.html"));
    for reference in ["src=", "https:", "\nimport "] {
        assert!(!page.contains(reference), "{reference}");
    }
    let data = page_data(&page);
    for key in ["frames", "stories", "baseline"] {
        assert_eq!(data[key], from_recording[key]);
    }

    // The page's own scenario and command repeat the run.
    let source = &data["source"];
    folder.write("scenario.toml", source["resolved"].as_str().unwrap());
    let command = source["command"].as_str().unwrap().replace("ringform ", "");
    let headline = data["headline"].as_str().unwrap();
    folder.run(&command).prints(&[headline]);
}

#[test]
fn a_large_run_is_summarised_and_says_so() {
    let folder = Folder::new();
    let scenario = random_ring(1100, &[("max_rounds", "1700")], &[]);
    folder.write("s.toml", scenario.to_toml());
    folder
        .run("report s.toml -o a.html --engine lockstep --keep-going")
        .exits(0);
    let data = page_data(&folder.read("a.html"));
    assert_eq!(data["caveat"], "Summarised by block (3 to a column).");
    let frames = data["frames"].as_array().unwrap();
    let folded: u64 = frames
        .iter()
        .map(|frame| frame["folded"].as_u64().unwrap())
        .sum();
    assert_eq!(frames.len() as u64 + folded, 1701);
    assert_eq!(frames[frames.len() - 1]["round"], json!(1700));
    folder
        .run("report s.toml -o a.svg --engine lockstep")
        .exits(0);
    assert_contains_all(
        &folder.read("a.svg"),
        &["Summarised by block (4 to a column) and by round (one in "],
    );
    let shortfalls = frames[0]["shortfalls"].as_array().unwrap();
    let total: u64 = shortfalls
        .iter()
        .map(|shortfall| shortfall.as_u64().unwrap())
        .sum();
    assert_eq!(frames[0]["shortfall"], total);
}

#[test]
fn the_png_shows_the_real_rings_and_its_own_text() {
    let folder = Folder::new();
    folder.run("run halves.toml --rings rings");
    folder.run("report halves.toml -o a.png").exits(0);
    let image = Pixmap::load_png(folder.path("a.png")).unwrap();
    // The image has 2.5 pixels to each unit of the figure, in which all positions here are given.
    let pixel = |x: usize, y: usize| image.pixel(x as u32 * 5 / 2, y as u32 * 5 / 2).unwrap();
    let cell_size = 30;
    let inset = 5;
    let left = 48;
    // The first row of cells begins where a line down through node 0 first turns red.
    let top = (60..)
        .find(|&y| pixel(60, y).red() > 230 && pixel(60, y).blue() < 60)
        .unwrap();
    let letter_at = |round: usize, node: usize| {
        let cell = pixel(
            left + cell_size * node + inset,
            top + cell_size * round + inset,
        );
        if cell.blue() > cell.red() { 'B' } else { 'R' }
    };
    for (round, ring) in folder.read("rings").lines().enumerate() {
        let drawn: String = (0..16).map(|node| letter_at(round, node)).collect();
        assert_eq!(drawn, ring);
    }

    let dark_in_title = (12..300).filter(|&x| pixel(x, 19).red() < 100).count();
    assert!(dark_in_title > 20, "the title is missing");
}

#[test]
fn markup_in_a_figure_stays_text() {
    let folder = Folder::new();
    folder
        .run("report --start '<<&& &&<<' --pattern '<&<&' --fault drop:0.2 -o a.svg")
        .exits(0);
    let svg = folder.read("a.svg");
    resvg::usvg::Tree::from_str(&svg, &Default::default()).unwrap();
    assert_contains_all(
        &svg,
        &[
            ">&lt;</text>",
            ">&amp;</text>",
            ">round<",
            ">block<",
            "move dropped",
        ],
    );
}

#[test]
fn a_report_that_fails_leaves_files_as_they_were() {
    let folder = Folder::new();
    folder.write("old.html", "precious");
    folder
        .run("report halves.toml -o a.jpg")
        .refuses(&[".html, .svg, .png, .pdf or .gif"]);
    folder
        .run("report halves.toml -o no/a.html")
        .refuses(&["cannot write"]);
    for name in ["old.html", "new.html"] {
        folder
            .run(&format!("report halves.toml --set block_size=5 -o {name}"))
            .refuses(&["multiple"]);
    }
    assert_eq!(folder.read("old.html"), "precious");
    assert!(!folder.path("new.html").exists());
}

#[test]
fn the_pages_commands_repeat_a_run_that_kept_going() {
    let folder = Folder::new();
    folder
        .run("report halves.toml --keep-going --max-rounds 20 -o a.html")
        .exits(0);
    let page = folder.read("a.html");
    assert!(page.contains("ringform run scenario.toml --seed 0 --keep-going"));
    assert!(page.contains("ringform explain scenario.toml --keep-going"));
    folder
        .run("explain halves.toml --keep-going --max-rounds 20 --agent 0 --round 20")
        .exits(0);
}

/// A run that a crash keeps from forming, and that goes on to its round limit.
const BLOCKED: &str = "halves.toml --fault '{kind=crash,agents=[8]}' --fault drop:0.1";

/// The SVG that `ringform report` makes with these arguments.
fn figure(arguments: &str) -> String {
    let folder = Folder::new();
    folder.write("pattern.toml", include_str!("../../examples/pattern.toml"));
    folder.run(&format!("report {arguments} -o a.svg")).exits(0);
    folder.read("a.svg")
}

#[test]
fn a_stretch_with_no_move_is_folded_and_a_crash_always_shows() {
    let svg = figure(BLOCKED);
    assert_contains_all(
        &svg,
        &["10,623 more rounds with no move", ">10,640<", ">crashed<"],
    );
    // Here and below, the `+ 1` is for the legend.
    assert_eq!(svg.matches(">†<").count(), 17 + 1);
    for blocks in [100, 1000] {
        let svg = figure(&format!(
            "{BLOCKED} --start random --blocks {blocks} --max-rounds 50"
        ));
        assert_eq!(svg.matches(">†<").count(), 1 + 1);
    }
}

#[test]
fn options_choose_the_view_the_rounds_and_the_title() {
    let ring = figure("pattern.toml --view ring --rounds 3 --title 'Mine <1>'");
    assert_contains_all(
        &ring,
        &[
            ">round 3<",
            "block 3: −1 G +1 R",
            "22 misplaced",
            ">29<",
            ">Mine &lt;1&gt;<",
            "BBGGRR",
        ],
    );
    assert_contains_all(
        &figure("pattern.toml --view shortfall"),
        &[">misplaced<", ">shortfall<"],
    );
    let creeping = figure("halves.toml --set reach=1 --view shortfall");
    assert_contains_all(&creeping, &["no algorithm forms it before round 2"]);
    let part = figure("halves.toml --rounds 2-4 --title ''");
    // Three rounds have eight reds each, and the legend has one.
    assert_eq!(part.matches(">R<").count(), 3 * 8 + 1);
    assert!(!part.contains("seed 0"));

    let folder = Folder::new();
    for (arguments, why) in [
        (
            "--rounds 9 -o a.svg",
            "no round 9: the run ended after 8 rounds",
        ),
        ("--rounds 4-2 -o a.svg", "end before they begin"),
        ("--view ring --rounds 2-4 -o a.png", "shows one round"),
        ("--view shortfall -o a.gif", "a film shows the ring"),
        ("--size 800 -o a.html", "a page has every view"),
        ("--size big -o a.png", "no size"),
    ] {
        folder
            .run(&format!("report halves.toml {arguments}"))
            .refuses(&[why]);
    }
}

#[test]
fn a_figure_has_the_size_that_was_asked_for() {
    let folder = Folder::new();
    for (size, pixels) in [
        ("1920x1080", (1920, 1080)),
        ("96x4096", (96, 4096)),
        ("4096x96", (4096, 96)),
        ("4x3in", (1200, 900)),
    ] {
        folder
            .run(&format!("report halves.toml --size {size} -o a.png"))
            .exits(0);
        let image = Pixmap::load_png(folder.path("a.png")).unwrap();
        assert_eq!((image.width(), image.height()), pixels);
    }
    folder
        .run("report halves.toml --size 4x3in -o a.pdf")
        .exits(0);
    let bytes = std::fs::read(folder.path("a.pdf")).unwrap();
    let pdf = String::from_utf8_lossy(&bytes);
    assert_contains_all(&pdf, &["%PDF", "/MediaBox [0 0 288 216]", "DejaVuSans"]);
    assert!(!pdf.contains("/Subtype /Image"));
}

/// The colour that a frame of the 624-pixel-wide film of `halves` gives to a node. It is `None` if
/// the frame is transparent there, and so leaves the node as the frames before it drew it.
fn letter_in_frame(frame: &gif::Frame<'_>, node: usize) -> Option<char> {
    const WIDTH: usize = 624;
    const CENTRE_X: f64 = 312.0;
    const CENTRE_Y: f64 = 336.0;
    const RADIUS: f64 = 225.0;
    // Along the ring, a node takes one unit, and there is a gap between each two of the 4 blocks.
    const GAP: f64 = 0.45;
    const FIRST_NODE: f64 = 0.725;
    const WHOLE_RING: f64 = 17.8;

    let block = node / 4;
    let along_the_ring = node as f64 + FIRST_NODE + GAP * block as f64;
    let angle = std::f64::consts::TAU * along_the_ring / WHOLE_RING;
    let x = (CENTRE_X + RADIUS * angle.sin()) as usize;
    let y = (CENTRE_Y - RADIUS * angle.cos()) as usize;
    let offset = 4 * (WIDTH * y + x);
    // A transparent pixel is one that this frame leaves as it was.
    let [red, _, blue, 255] = frame.buffer[offset..offset + 4] else {
        return None;
    };
    Some(if blue > red { 'B' } else { 'R' })
}

#[test]
fn the_film_comes_to_rest_on_each_real_ring() {
    let folder = Folder::new();
    folder.run("run halves.toml --rings rings");
    folder
        .run("report halves.toml --title '' --size 624x700 -o a.gif")
        .exits(0);
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut film = options
        .read_info(std::fs::File::open(folder.path("a.gif")).unwrap())
        .unwrap();
    let mut on_screen = ['?'; 16];
    let mut rings_at_rest = Vec::new();
    let mut frames_in_motion = 0;
    while let Some(frame) = film.read_next_frame().unwrap() {
        for (node, letter) in on_screen.iter_mut().enumerate() {
            if let Some(drawn) = letter_in_frame(frame, node) {
                *letter = drawn;
            }
        }
        // The delay is in hundredths of a second.
        if frame.delay > 10 {
            rings_at_rest.push(String::from_iter(on_screen));
        } else {
            frames_in_motion += 1;
        }
    }
    assert_eq!(rings_at_rest, Vec::from_iter(folder.read("rings").lines()));
    assert!(frames_in_motion > 0);
}

#[test]
fn a_sweeps_plot_names_what_was_varied_and_shows_only_what_varies() {
    let folder = Folder::new();
    let sweep = "sweep halves.toml --fault drop:0.1 --vary faults.0.probability=0.1,0.3 --seeds 30 --json --force -o s.csv";
    let cell = &folder.run(sweep).json()["cells"][1];
    let named =
        ["min", "q1", "median", "q3", "max"].map(|name| cell[format!("rounds_{name}")].clone());
    assert_eq!(cell["rounds"], Value::from(named.to_vec()));
    let rows = folder.read("s.csv");
    // The second cell's rows come after the header and the first cell's 30.
    let second_cell = rows.lines().skip(1 + 30);
    let rounds_column = 3;
    let mut rounds: Vec<f64> = second_cell
        .map(|row| row.split(',').nth(rounds_column).unwrap().parse().unwrap())
        .collect();
    rounds.sort_by(f64::total_cmp);
    assert_eq!(
        cell["rounds_median_interval"],
        json!([rounds[9], rounds[20]])
    );
    folder.run("report s.csv -o a.svg").exits(0);
    assert_contains_all(
        &folder.read("a.svg"),
        &[
            ">probability of drop<",
            "60 of 60 runs formed",
            "95% confidence",
        ],
    );
    assert!(!folder.read("a.svg").contains("100%<"));
    folder.run(&format!("{sweep} --max-rounds 20 --plot a.svg"));
    assert_contains_all(&folder.read("a.svg"), &[">100%<", "hit the round limit"]);
    folder.run("report s.csv -o a.gif").refuses(&["no film"]);
}

/// How a PNG comes out on paper, by the resolution that it states.
struct PrintSize {
    width_in_cm: f64,
    pixels_per_inch: f64,
}

fn print_size(folder: &Folder, name: &str) -> PrintSize {
    const METRES_PER_INCH: f64 = 0.0254;
    let bytes = std::fs::read(folder.path(name)).unwrap();
    let first_number_of = |chunk: &[u8]| {
        let start = bytes.windows(4).position(|window| window == chunk).unwrap() + 4;
        let number = u32::from_be_bytes(bytes[start..start + 4].try_into().unwrap());
        f64::from(number)
    };
    let pixels_per_metre = first_number_of(b"pHYs");
    let width_in_pixels = first_number_of(b"IHDR");
    PrintSize {
        width_in_cm: 100.0 * width_in_pixels / pixels_per_metre,
        pixels_per_inch: (pixels_per_metre * METRES_PER_INCH).round(),
    }
}

#[test]
fn a_png_has_the_size_on_paper_that_was_asked_for() {
    let folder = Folder::new();
    let output = folder.run("report halves.toml --size 8.5cm -o a.png");
    assert_eq!(output.exits(0).stderr, "");
    let size = print_size(&folder, "a.png");
    assert!(
        (size.width_in_cm - 8.5).abs() < 0.02,
        "{}",
        size.width_in_cm
    );
    assert_eq!(size.pixels_per_inch, 300.0);

    folder
        .run("report halves.toml --size 100x3cm -o b.png")
        .exits(0)
        .prints_to_stderr(&["208 to the inch and not 300"]);
    let size = print_size(&folder, "b.png");
    assert!(
        (size.width_in_cm - 100.0).abs() < 0.05,
        "{}",
        size.width_in_cm
    );
    assert_eq!(size.pixels_per_inch, 208.0);
}

#[test]
fn text_that_the_font_lacks_is_warned_of() {
    let folder = Folder::new();
    folder.run("sweep halves.toml -o a.csv").exits(0);
    for job in [
        "halves.toml -o a.png",
        "halves.toml -o a.pdf",
        "halves.toml --rounds 0 -o a.gif",
        "a.csv -o b.pdf",
    ] {
        folder
            .run(&format!("report {job} --title 'Ω 環'"))
            .exits(0)
            .prints_to_stderr(&["lacks 環,"]);
    }
    for job in [
        "-o a.svg --title 環",
        "-o a.html --title 環",
        "-o a.png --title 'Ωé Кольцо'",
    ] {
        let output = folder.run(&format!("report halves.toml {job}")).exits(0);
        assert_eq!(output.stderr, "");
    }
    let sweep = "sweep --start 青青赤赤 --pattern 青赤 --vary start=青青赤赤,赤赤青青 -o c.csv --plot c.png";
    folder
        .run(sweep)
        .exits(0)
        .prints_to_stderr(&["lacks 赤 青"]);
}
