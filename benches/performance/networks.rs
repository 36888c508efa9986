//! Networks of any size, as scripts.

use std::f64::consts::PI;
use std::fmt::Write;

/// SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    /// From −1 to 1.
    pub fn roll(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        (bits >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    }

    /// About normal, with a sigma of one.
    pub fn noise(&mut self) -> f64 {
        self.roll() + self.roll() + self.roll()
    }

    fn inside(&mut self, side: usize) -> usize {
        1 + (self.roll().abs() * (side - 3) as f64) as usize
    }
}

macro_rules! say {
    ($text:expr, $($words:tt)*) => { writeln!($text, $($words)*).unwrap() };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Design,
    Measured,
    /// The same under [`UTM`], with its distances on the ellipsoid.
    OnTheEarth,
    /// Only the corners have coordinates.
    Unplaced,
    /// With 50 distances that are 5 cm out.
    Blunders,
    Gama,
}

pub const UTM: &str = "crs \"EPSG:32633\"\n";

/// Stations about 200 m apart, each with directions to its eight neighbours and distances to two.
pub fn grid(side: usize, form: Form) -> String {
    let (mut dice, mut text) = (Dice(1), String::new());
    let mut place = |at: usize| {
        [(5e5, at / side), (5e6, at % side)]
            .map(|(origin, step)| origin + 200.0 * step as f64 + 40.0 * dice.roll())
    };
    let places: Vec<[f64; 2]> = (0..side * side).map(&mut place).collect();
    let name = |at: usize| format!("P{}_{}", at / side, at % side);
    if form == Form::OnTheEarth {
        text += UTM;
    }
    if form == Form::Gama {
        say!(
            text,
            r#"<gama-local><network><parameters sigma-act="apriori"/><points-observations direction-stdev="5" distance-stdev="3">"#
        );
    }
    for (at, place) in places.iter().enumerate() {
        let fixed = (at / side).is_multiple_of(side - 1) && (at % side).is_multiple_of(side - 1);
        let [east, north] = place.map(|value| value + if fixed { 0.0 } else { 0.05 * dice.roll() });
        match form {
            Form::Gama => say!(
                text,
                r#"<point id="{}" x="{north:.4}" y="{east:.4}" {}="xy"/>"#,
                name(at),
                if fixed { "fix" } else { "adj" }
            ),
            Form::Unplaced if !fixed => say!(text, "station {}", name(at)),
            _ => say!(
                text,
                "station {} {east:.4} {north:.4}{}",
                name(at),
                if fixed { " fixed" } else { "" }
            ),
        }
    }
    for (at, here) in places.iter().enumerate() {
        let (zero, from) = (200.0 * dice.roll(), name(at));
        text.extend((form == Form::Gama).then(|| format!("<obs from=\"{from}\">\n")));
        for (across, up) in [
            (0, 1),
            (1, 1),
            (1, 0),
            (1, -1),
            (0, -1),
            (-1, -1),
            (-1, 0),
            (-1, 1),
        ] {
            let cell = [(at / side, across), (at % side, up)]
                .map(|(step, by)| step.checked_add_signed(by).filter(|&step| step < side));
            let [Some(i), Some(j)] = cell else { continue };
            let ([east, north], to) = (
                [0, 1].map(|k| places[i * side + j][k] - here[k]),
                name(i * side + j),
            );
            let reading =
                (east.atan2(north) * 200.0 / PI - zero + 5e-4 * dice.noise()).rem_euclid(400.0);
            let spoilt = form == Form::Blunders && up == 1 && at % (side * side / 50) == side / 3;
            let scale = match form {
                Form::OnTheEarth => 0.9996 * (1.0 + ((here[0] - 5e5) / 6.375e6).powi(2) / 2.0),
                _ => 1.0,
            };
            let length = (across + up == 1).then(|| {
                east.hypot(north) / scale + 3e-3 * dice.noise() + 0.05 * f64::from(spoilt)
            });
            for (kind, value, unit, sigma) in [
                ("direction", Some(reading), "gon", "5cc"),
                ("distance", length, "", "3mm"),
            ] {
                match (value, form) {
                    (None, _) => {}
                    (Some(value), Form::Gama) => {
                        say!(text, r#"<{kind} to="{to}" val="{value:.5}"/>"#)
                    }
                    (_, Form::Design) => say!(text, "observe {kind} {from} {to} sigma {sigma}"),
                    (Some(value), _) => say!(
                        text,
                        "observe {kind} {from} {to} = {value:.5}{unit} sigma {sigma}"
                    ),
                }
            }
        }
        text += if form == Form::Gama { "</obs>\n" } else { "" };
    }
    text + match form {
        Form::Design => "",
        Form::Gama => "</points-observations></network></gama-local>\n",
        _ => "adjust\n",
    }
}

/// Edits of seven kinds in turn, each with a report on one station.
pub fn edits(side: usize, count: usize) -> String {
    let (mut dice, mut text) = (Dice(2), String::new());
    for round in 0..count / 7 {
        let (i, j) = (dice.inside(side), dice.inside(side));
        let (here, next, far) = (
            format!("P{i}_{j}"),
            format!("P{}_{j}", i + 1),
            format!("P{}_{}", i + 2, j + 1),
        );
        let (east, north) = (5e5 + 200.0 * i as f64, 5e6 + 200.0 * j as f64);
        for edit in [
            format!("observe distance {here} {far} sigma 1mm"),
            format!("reweight distance {here} {next} sigma {}mm", 1 + round % 9),
            format!(
                "station N {} {}\nobserve distance {here} N sigma 2mm\nobserve direction {here} N sigma 1\"\nobserve distance {next} N sigma 2mm",
                east + 100.0,
                north + 100.0
            ),
            format!(
                "move {here} {:.3} {:.3}",
                east + 40.0 * dice.roll(),
                north + 40.0 * dice.roll()
            ),
            format!("delete distance {here} {far}"),
            format!("reweight direction {here} {next} sigma {}cc", 1 + round % 8),
            "delete station N".to_owned(),
        ] {
            say!(text, "{edit}\nreport stations {here}");
        }
    }
    text
}

/// Distances added and deleted, with every ellipse brought up to date after each.
pub fn feedback(side: usize, count: usize) -> String {
    let (mut dice, mut text) = (Dice(3), "feedback on\n".to_owned());
    for _ in 0..count / 2 {
        let (i, j) = (dice.inside(side), dice.inside(side));
        let line = format!("distance P{i}_{j} P{}_{}", i + 2, j + 1);
        say!(text, "observe {line} sigma 1mm\ndelete {line}");
    }
    text
}

/// An open traverse. `after_each` follows each station, with `@` for its name.
pub fn traverse(legs: usize, after_each: &str) -> String {
    let (mut dice, mut text) = (
        Dice(4),
        "station T0 0 -100 fixed\nstation T1 0 0 fixed\n".to_owned(),
    );
    for leg in 1..=legs {
        let (back, next) = (leg - 1, leg + 1);
        say!(
            text,
            "station T{next} {:.3} {:.3}",
            100.0 * leg as f64,
            60.0 * dice.roll()
        );
        say!(
            text,
            "observe angle T{leg} T{back} T{next} sigma 2\"\nobserve distance T{leg} T{next} sigma 3mm"
        );
        text += &after_each.replace('@', &format!("T{next}"));
    }
    text
}

pub fn one_setup(targets: usize) -> String {
    let (mut dice, mut text) = (Dice(5), "station S 0 0\n".to_owned());
    for target in 0..targets {
        say!(
            text,
            "station T{target} {:.3} {:.3}{}",
            900.0 * dice.roll(),
            900.0 * dice.roll(),
            if target < 3 { " fixed" } else { "" }
        );
        say!(
            text,
            "observe direction S T{target} sigma 2\"\nobserve distance S T{target} sigma 3mm"
        );
    }
    text
}

pub fn levels(side: usize) -> String {
    let (mut dice, mut text) = (Dice(6), "station B0 height 0 fixed\n".to_owned());
    (1..side * side).for_each(|mark| say!(text, "station B{mark} height 0"));
    for mark in 0..side * side {
        for next in [
            (mark % side + 1 < side).then_some(mark + 1),
            Some(mark + side).filter(|&next| next < side * side),
        ]
        .into_iter()
        .flatten()
        {
            say!(
                text,
                "observe level B{mark} B{next} = {:.4} sigma 1mm",
                1e-3 * dice.noise()
            );
        }
    }
    text + "adjust\n"
}

/// Triangles, of which a third are held, a third can swing, and a third are adrift.
pub fn parts(count: usize) -> String {
    let mut text = String::new();
    for k in 0..count {
        let (east, held) = (
            500 * k,
            |least: usize| if k % 3 >= least { " fixed" } else { "" },
        );
        say!(
            text,
            "station A{k} {east} 0{}\nstation B{k} {} 30{}\nstation C{k} {} 250",
            held(1),
            east + 300,
            held(2),
            east + 120
        );
        [("A", "B"), ("B", "C"), ("C", "A")]
            .iter()
            .for_each(|(from, to)| say!(text, "observe distance {from}{k} {to}{k} sigma 3mm"));
    }
    text
}

/// A grid that grows a station at a time, each tied to two or three before it.
pub fn typed(side: usize) -> String {
    let (mut dice, mut text) = (Dice(7), String::new());
    for (i, j) in (0..side).flat_map(|i| (0..side).map(move |j| (i, j))) {
        let [east, north] = [i, j].map(|step| 200.0 * step as f64 + 40.0 * dice.roll());
        say!(
            text,
            "station P{i}_{j} {east:.3} {north:.3}{}",
            if i == 0 { " fixed" } else { "" }
        );
        for (a, b) in [(i, j), (i + 1, j), (i, j + 1), (i, j + 2)]
            .into_iter()
            .filter(|&(a, b)| i > 0 && (1..=side).contains(&b) && a > 0)
        {
            say!(
                text,
                "observe distance P{}_{} P{i}_{j} sigma 3mm",
                a - 1,
                b - 1
            );
        }
        say!(text, "report stations P{i}_{j}");
    }
    text
}

/// 200 stations, with about 4,000 directions and distances to choose from.
pub fn candidates() -> String {
    let (mut dice, mut text) = (
        Dice(8),
        "instrument T direction 2\" distance 2mm + 2ppm centring 1mm target 1mm\n".to_owned(),
    );
    for (i, j) in (0..20).flat_map(|i| (0..10).map(move |j| (i, j))) {
        let [east, north] = [i, j].map(|step| 200.0 * f64::from(step) + 60.0 * dice.roll());
        say!(
            text,
            "station P{i}_{j} {east:.3} {north:.3}{}",
            if [0, 10, 19].contains(&i) && j % 9 == 0 {
                " fixed"
            } else {
                ""
            }
        );
    }
    text + "candidate direction within 400m\ncandidate distance within 400m\nsetup cost 10\nrequire point 10mm\nrequire redundancy 0.1\n"
}

/// GSI-16 of a traverse. Each set-up has a round in both faces to its two neighbours, and then 46
/// points of detail, each read once and each a new station.
pub fn gsi(pointings: usize) -> String {
    const EACH: usize = 50;
    let mut text = String::new();
    for at in 1..=pointings / EACH {
        text += &format!(
            "*410001+{:016} 42....+{:0>16} 43....+{:016}\n",
            21,
            format!("S{at}"),
            1550
        );
        let mut sight = |name: String, gon: f64, is_face_two: bool| {
            let (hz, v) = if is_face_two {
                ((gon + 200.0) % 400.0, 301.0)
            } else {
                (gon, 99.0)
            };
            text += &format!(
                "*110002+{name:0>16} 21.322+{:016.0} 22.322+{:016.0} 31..06+{:016} 51..1.+000000000012+034 87..10+{:016} 71....+{:0>16}\n",
                hz * 1e5,
                v * 1e5,
                1_204_117,
                1300,
                "PEG"
            );
        };
        for is_face_two in [false, true] {
            sight(format!("S{}", at - 1), 0.0, is_face_two);
            sight(format!("S{}", at + 1), 201.0, is_face_two);
        }
        for point in 4..EACH {
            sight(format!("{}", at * EACH + point), 7.3 * point as f64, false);
        }
    }
    text
}

/// The grid of 10,000 stations, with a distance on offer along each diagonal.
pub fn large_plan() -> String {
    grid(100, Form::Design)
        + "instrument T distance 3mm\ncandidate distance within 320m\nrequire point 15mm\n"
}

/// The grid becomes control, and a station is tied to it.
pub fn densified() -> String {
    grid(100, Form::Measured)
        + "adopt\nstation N 510100 5010100\n\
           observe distance P50_50 N sigma 2mm\n\
           observe distance P51_50 N sigma 2mm\n\
           observe distance P51_51 N sigma 2mm\n\
           report stations\n"
}
