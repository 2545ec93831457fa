//! The ring as a figure for print, for a slide and as a film.

use crate::support::{DROP_8, Folder, assert_contains_all};

/// The number that follows the first `before` in `text`.
fn number_after(text: &str, before: &str) -> f64 {
    let (_, rest) = text.split_once(before).unwrap();
    let end = rest
        .find(|c: char| !c.is_ascii_digit() && c != '.')
        .unwrap();
    rest[..end].parse().unwrap()
}

/// The size of the text that ends in `text`, in its own units.
fn font_size(svg: &str, text: &str) -> f64 {
    let ending = format!(">{text}</text>");
    let line = svg.lines().find(|line| line.ends_with(&ending)).unwrap();
    number_after(line, "font-size=\"")
}

fn figure(options: &str) -> String {
    let folder = Folder::new();
    folder
        .run(&format!("report halves.toml {options} -o a.svg"))
        .exits(0);
    folder.read("a.svg")
}

#[test]
fn in_one_column_its_numbers_can_be_read_and_its_legend_explains_the_arrows() {
    let svg = figure(&format!(
        "--fault {DROP_8} --view ring --rounds 2 --size 8.5cm"
    ));
    let points = font_size(&svg, "15") * number_after(&svg, "scale(") * 72.0 / 96.0;
    assert!(points >= 7.0, "{points}");
    assert_contains_all(&svg, &[">move<", ">rejected move<"]);
}

#[test]
fn on_a_slide_its_text_is_large() {
    let svg = figure("--view shortfall --size 1920x1080");
    let pixels = font_size(&svg, "round") * 1920.0 / number_after(&svg, "viewBox=\"0 0 ");
    assert!(pixels >= 32.0, "{pixels}");
}

#[test]
fn marks_that_are_too_small_to_read_are_dots_that_the_legend_explains() {
    let svg = figure("--start random --blocks 24 --fault drop:0.5 --rounds 0-20");
    assert_contains_all(&svg, &[">a fault or a rejection<"]);
    assert!(!svg.contains(">ø<"));
}

#[test]
fn a_film_plays_at_the_speed_that_is_asked_for() {
    let folder = Folder::new();
    let length = |speed: &str| {
        folder
            .run(&format!(
                "report halves.toml --size 200 --speed {speed} -o a.gif"
            ))
            .exits(0);
        let file = std::fs::File::open(folder.path("a.gif")).unwrap();
        let frames = gif::Decoder::new(file).unwrap().into_iter();
        frames
            .map(|frame| f64::from(frame.unwrap().delay))
            .sum::<f64>()
    };
    let usual = length("1");
    assert_eq!(length("0.5"), 2.0 * usual);
    assert!((length("4") / usual - 0.25).abs() < 0.03);
    folder
        .run("report halves.toml --speed 2 -o a.svg")
        .refuses(&["only a film"]);
    folder
        .run("report halves.toml --speed 0 -o a.gif")
        .refuses(&["from 0.05 to 20"]);
}
