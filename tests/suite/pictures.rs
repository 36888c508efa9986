//! Plots and the report to hand in.

use std::collections::HashMap;
use std::fs;

use quick_xml::events::Event;
use tempfile::tempdir;

use crate::support::*;

/// What a script writes to the file that `@` stands for.
fn written(script: &str, name: &str) -> (Run, Vec<u8>) {
    let folder = tempdir().unwrap();
    let file = folder.path().join(name);
    (
        run(&script.replace('@', &format!("\"{}\"", file.display()))),
        fs::read(file).unwrap(),
    )
}

/// Each element's name, attributes and text. It fails unless the XML is well formed.
pub fn elements(svg: &[u8]) -> Vec<(String, HashMap<String, String>, String)> {
    let (mut reader, mut all) = (
        quick_xml::Reader::from_str(std::str::from_utf8(svg).unwrap()),
        Vec::new(),
    );
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                let attributes = tag
                    .attributes()
                    .map(Result::unwrap)
                    .map(|one| (one.key.0.to_owned(), one.value.into_owned()))
                    .collect();
                let has_text = matches!(tag.name().0, "text" | "title");
                let text = has_text.then(|| {
                    quick_xml::escape::unescape(&reader.read_text(tag.name()).unwrap().into_inner())
                        .unwrap()
                        .into_owned()
                });
                all.push((
                    tag.name().0.to_owned(),
                    attributes,
                    text.unwrap_or_default(),
                ));
            }
            Event::Eof => return all,
            _ => {}
        }
    }
}

#[test]
fn an_ellipse_read_back_by_the_scale_bar_is_that_of_the_report() {
    let (run, svg) = written(&(network_of("traverse.nd") + "plot @\nreport"), "a.svg");
    let all = elements(&svg);
    let length = |at: usize, key: &str| all[at].1[key].parse::<f64>().unwrap();
    let bar = all
        .iter()
        .position(|element| element.2.starts_with("Ellipses"))
        .unwrap();
    let dots_a_metre = 2e3 * length(bar + 1, "width")
        / all[bar + 3]
            .2
            .strip_suffix(" mm")
            .unwrap()
            .parse::<f64>()
            .unwrap();
    let mut centres = Vec::new();
    for name in ["1", "2", "3"] {
        let (row, title) = (
            station(run.last(), name),
            all.iter()
                .position(|element| element.0 == "title" && element.2 == name)
                .unwrap(),
        );
        let ellipse = title
            + all[title..]
                .iter()
                .position(|element| element.0 == "ellipse")
                .unwrap();
        close(&row["major"], length(ellipse, "rx") / dots_a_metre, 3e-5);
        close(&row["minor"], length(ellipse, "ry") / dots_a_metre, 3e-5);
        // In SVG, y runs down.
        close(
            &row["theta"],
            -all[ellipse].1["transform"]["rotate(".len()..]
                .split(' ')
                .next()
                .unwrap()
                .parse::<f64>()
                .unwrap(),
            0.01,
        );
        centres.push([
            length(ellipse, "cx"),
            -length(ellipse, "cy"),
            number(&row["e"]),
            number(&row["n"]),
        ]);
    }
    let [across, up] =
        [0, 1].map(|k| (centres[1][k] - centres[0][k]) / (centres[1][k + 2] - centres[0][k + 2]));
    assert!(across > 0.0 && (across / up - 1.0).abs() < 1e-3);
}

const ODD: &str = "title \"</title><script>alert(1)</script> & co\"\nstation \"<b>&\"\"\" 0 0 fixed\nstation B 100 0 fixed\nstation \"]]></svg>\" 50 80 accuracy 1mm
    observe distance \"<b>&\"\"\" \"]]></svg>\" sigma 3mm\nobserve distance B \"]]></svg>\" sigma 3mm\n";

#[test]
fn names_and_titles_stay_text() {
    let all = elements(&written(&format!("{ODD}plot @"), "a.svg").1);
    for text in [
        "</title><script>alert(1)</script> & co",
        "<b>&\"",
        "]]></svg> ✗",
    ] {
        assert!(
            all.iter()
                .any(|element| element.0 == "text" && element.2 == text),
            "{text}"
        );
    }
    let html = String::from_utf8(written(&format!("{ODD}export @"), "a.html").1).unwrap();
    assert!(
        html.matches("<script>").count() == 1
            && !html.contains("<b>")
            && !html.contains("]]></svg>")
    );
    assert!(
        html.find("misses its design accuracy").unwrap() < html.find("<svg").unwrap()
            && html.contains(env!("CARGO_PKG_VERSION"))
    );
    assert!(!html.contains(" src=") && !html.contains("href="));
}

#[test]
fn each_option_shows_in_the_plot() {
    let network = grid(4)
        + "checkpoint early\nobserve distance P1_2 P3_3 sigma 1mm\nsimulate seed 1\nadjust\n";
    for (clauses, words, absent) in [
        ("", "relative ellipse", "shift"),
        ("scale 4000", "Ellipses, × 4000", "as in"),
        ("against early shifts", "as in early", "r over"),
        ("colour w", "|w| over 3.3", "direction or angle"),
        ("around P1_1 colour redundancy", "r over 0.3", "P4_4"),
        ("within [700, 700, 900, 900]", "P4_4", "P1_1"),
        ("chart residuals", "Residuals [mm]", "Map"),
        ("chart redundancy", "Redundancy", "Map"),
        ("chart histogram", "w of 100 observations", "Map"),
    ] {
        let all = elements(&written(&format!("{network}plot @ {clauses}"), "a.svg").1);
        let has = |words: &str| {
            all.iter()
                .any(|element| element.0 == "text" && element.2.starts_with(words))
        };
        assert!(has(words) && !has(absent), "{clauses}");
    }
    assert!(
        written(&format!("{network}plot @"), "a.png")
            .1
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn a_level_network_gets_a_diagram_and_the_terminal_a_plan() {
    let levels = "station A height 0 fixed\nstation B\nstation C\nobserve level A B sigma 1mm\nobserve level B C sigma 1mm\nobserve level C A sigma 1mm\n";
    let all = elements(&written(&format!("{levels}plot @"), "a.svg").1);
    assert!(
        ["A diagram: not to scale", "A", "B", "C"]
            .iter()
            .all(|words| all
                .iter()
                .any(|element| element.0 == "text" && element.2 == *words))
    );
    insta::assert_snapshot!(
        run(&(network_of("traverse.nd") + "confidence 99%\nplot\nplot chart redundancy")).text
    );
}

#[test]
fn the_plot_in_the_readme_is_what_its_script_makes() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("a.nd"), script("picture.nd")).unwrap();
    assert_eq!(launch(folder.path(), &["run", "a.nd"], "").0, 0);
    assert!(
        fs::read(folder.path().join("quarry.svg")).unwrap()
            == fs::read(format!("{ROOT}/scripts/quarry.svg")).unwrap()
    );
}

/// The numbers in the data of a path.
fn numbers_in(path: &str) -> Vec<f64> {
    path.replace('-', " -")
        .split(|c: char| c.is_alphabetic() || " ,".contains(c))
        .filter_map(|part| part.parse().ok())
        .collect()
}

#[test]
fn a_name_is_nearest_its_own_station_or_has_a_leader_line() {
    let crowd = "station A 0 0 fixed\nstation B 900 0 fixed\nfor i in 1 to 9\nstation Bolt{i} (400 + 7 * i) (500 + 9 * mod(i, 3))
                 observe distance A Bolt{i} sigma 2mm\nobserve distance B Bolt{i} sigma 2mm\nend\n";
    let dam = script("dam.nd");
    let mut led = 0;
    for network in [
        dam[..dam.find("checkpoint plan").unwrap()].to_owned(),
        crowd.to_owned(),
    ] {
        let (run, svg) = written(&format!("{network}\nplot @\nreport stations"), "a.svg");
        let all = elements(&svg);
        let number = |at: usize, key: &str| all[at].1[key].parse::<f64>().unwrap();
        let mut places = Vec::new();
        for row in rows(run.last(), "stations")
            .iter()
            .filter(|row| row["status"] == "determined")
        {
            let title = all
                .iter()
                .position(|element| element.0 == "title" && row["name"] == element.2)
                .unwrap();
            let ellipse = title
                + all[title..]
                    .iter()
                    .position(|element| element.0 == "ellipse")
                    .unwrap();
            places.push((
                &all[title].2,
                [number(ellipse, "cx"), number(ellipse, "cy")],
            ));
        }
        let leaders = all.iter().find(|element| {
            element
                .1
                .get("class")
                .is_some_and(|class| class == "leaders")
        });
        let starts: Vec<Vec<f64>> = leaders
            .iter()
            .flat_map(|path| path.1["d"].split('M').skip(1).map(numbers_in))
            .collect();
        for (name, own) in &places {
            let label = all
                .iter()
                .position(|element| element.0 == "text" && element.2 == **name)
                .unwrap();
            let away = |place: &[f64; 2]| {
                (place[0] - number(label, "x")).hypot(place[1] - number(label, "y") + 4.7)
            };
            let has_leader = starts
                .iter()
                .any(|start| (start[0] - own[0]).hypot(start[1] - own[1]) < 0.2);
            assert!(
                has_leader || places.iter().all(|(_, other)| away(other) >= away(own)),
                "{name}"
            );
            led += usize::from(has_leader);
        }
    }
    assert!(led > 0);
}

/// P was declared 30 mm west of where two exact distances put it.
#[test]
fn a_shift_is_drawn_at_the_scale_of_the_ellipses() {
    let network = "station A 0 0 fixed\nstation B 600 0 fixed\nstation P 299.97 400
                   observe distance A P = 500 sigma 3mm\nobserve distance B P = 500 sigma 3mm\nadjust\n";
    let (run, svg) = written(&format!("{network}plot @ shifts\nreport stations"), "a.svg");
    let all = elements(&svg);
    let title = all
        .iter()
        .position(|element| element.0 == "title" && element.2 == "P")
        .unwrap();
    let major: f64 = all[title..]
        .iter()
        .find(|element| element.0 == "ellipse")
        .unwrap()
        .1["rx"]
        .parse()
        .unwrap();
    let is_arrow = |element: &&(String, HashMap<String, String>, String)| {
        element.1.get("stroke").is_some_and(|ink| ink == "#d55e00")
    };
    let arrow = numbers_in(&all[title..].iter().find(is_arrow).unwrap().1["d"]);
    close(
        &station(run.last(), "P")["major"],
        0.03 * major / (arrow[2] - arrow[0]),
        1e-4,
    );
}
