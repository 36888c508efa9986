//! The course in `scripts/exercises/`, compiled in.

pub struct BuiltIn {
    pub name: &'static str,
    /// In the order of [`FILES`].
    pub texts: [&'static str; 3],
}

pub const EXERCISE: &str = "exercise.nd";
pub const SOLUTION: &str = "solution.nd";
pub const WRONG: &str = "wrong.nd";
pub const FILES: [&str; 3] = [EXERCISE, SOLUTION, WRONG];

macro_rules! course {
    ($($name:literal),*) => {
        &[$(BuiltIn {
            name: $name,
            texts: [
                include_str!(concat!("../../scripts/exercises/", $name, "/exercise.nd")),
                include_str!(concat!("../../scripts/exercises/", $name, "/solution.nd")),
                include_str!(concat!("../../scripts/exercises/", $name, "/wrong.nd")),
            ],
        }),*]
    };
}

/// In an order to teach them in.
pub const COURSE: &[BuiltIn] = course!(
    "first-lesson",
    "angle-figure",
    "level-weights",
    "design-circles",
    "directions-angles",
    "datum",
    "blunder",
    "densification",
    "second-order",
    "site-plan",
    "grid-ground",
    "moved-mark"
);

pub fn named(name: &str) -> Option<&'static BuiltIn> {
    COURSE.iter().find(|exercise| exercise.name == name)
}

/// The exercise and the solution of the first release, where they have changed since.
pub fn earlier(name: &str) -> Option<[&'static str; 2]> {
    let [_, solution, _] = named(name)?.texts;
    match name {
        "blunder" => Some([include_str!("earlier/blunder.nd"), solution]),
        "densification" => Some([include_str!("earlier/densification.nd"), solution]),
        "second-order" => Some([
            include_str!("earlier/second-order.nd"),
            include_str!("earlier/second-order-solution.nd"),
        ]),
        _ => None,
    }
}

impl BuiltIn {
    /// The first line of its task.
    pub fn title(&self) -> &'static str {
        self.texts[0]
            .lines()
            .next()
            .unwrap_or("")
            .trim_start_matches(['#', ' '])
    }
}
