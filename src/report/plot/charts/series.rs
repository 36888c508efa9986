//! A small chart for each station against time, all at one scale. Lengths are in dots.

use unicode_width::UnicodeWidthStr;

use super::super::style::{Pen, pen};
use super::super::svg::*;
use super::super::view::Point;
use crate::analysis::rounded_for_order;
use crate::report::scene::round_below;
use crate::report::text::printable;
use crate::units::format::{fixed, plain};

const PAGE_WIDTH: f64 = 1120.0;
const HEADING: f64 = 72.0;
const COLUMNS: usize = 3;
/// The room of one chart, and its frame within that.
const CELL: [f64; 2] = [366.0, 196.0];
const FRAME: [f64; 2] = [300.0, 132.0];
const INSET: Point = [56.0, 28.0];
/// Of more stations, those that moved farthest are drawn.
const MOST_CHARTS: usize = 60;
/// With more epochs, their marks and bars would run together.
const MOST_MARKED: usize = 30;
/// In a terminal, the latest so many epochs are shown.
const MOST_BLOCKS: usize = 48;

const PARTS: [(&str, Pen); 3] = [
    ("east", pen(BLUE, 1.3, "6 3")),
    ("north", pen(GREEN, 1.3, "2 2")),
    ("up", pen(PURPLE, 1.3, "8 2 2 2")),
];
const LENGTH: Pen = pen(INK, 2.0, "none");
const LIMITS: [(&str, Pen); 2] = [
    ("warning", pen(ORANGE, 1.3, "10 4")),
    ("alarm", pen(RED, 1.3, "none")),
];

pub struct Reading {
    pub epoch: usize,
    /// East, north and up, each with half its confidence interval.
    pub parts: [Option<[f64; 2]>; 3],
    pub length: f64,
    pub has_moved: bool,
}

pub struct Trace {
    pub name: String,
    pub remark: String,
    pub readings: Vec<Reading>,
}

impl Trace {
    fn farthest(&self) -> f64 {
        self.readings
            .iter()
            .map(|reading| reading.length)
            .fold(0.0, f64::max)
    }
}

pub struct TimeCharts {
    pub title: String,
    /// The time of each, from 0, and its label.
    pub epochs: Vec<(f64, String)>,
    /// For a warning, and for an alarm.
    pub limits: [Option<f64>; 2],
    pub traces: Vec<Trace>,
}

fn mark(svg: &mut Svg, [x, y]: Point, has_moved: bool) {
    if has_moved {
        svg.outlined(
            &path([[x, y - 5.0], [x + 5.0, y], [x, y + 5.0], [x - 5.0, y]]),
            RED,
        );
    } else {
        svg.circle([x, y], 2.8, &format!("fill=\"white\" stroke=\"{INK}\""));
    }
}

impl TimeCharts {
    fn shown(&self) -> (Vec<&Trace>, String) {
        let mut traces: Vec<&Trace> = self.traces.iter().collect();
        if traces.len() <= MOST_CHARTS {
            return (traces, self.title.clone());
        }
        traces.sort_by_key(|trace| -rounded_for_order(trace.farthest()));
        traces.truncate(MOST_CHARTS);
        (
            traces,
            format!(
                "{}: the farthest {MOST_CHARTS} of {}",
                self.title,
                self.traces.len()
            ),
        )
    }

    /// Round values that take in every reading and limit.
    fn ticks(&self, traces: &[&Trace]) -> Vec<f64> {
        let mut least: f64 = 0.0;
        let mut most: f64 = self
            .limits
            .into_iter()
            .flatten()
            .fold(f64::EPSILON, f64::max);
        for reading in traces.iter().flat_map(|trace| &trace.readings) {
            most = most.max(reading.length);
            for [value, interval] in reading.parts.into_iter().flatten() {
                least = least.min(value - interval);
                most = most.max(value + interval);
            }
        }
        let step: f64 = round_below((most - least) / 3.0);
        let counts = (least / step).floor() as i32..=(most / step).ceil() as i32;
        counts.map(|count| f64::from(count) * step).collect()
    }

    pub fn svg(&self) -> String {
        let (traces, title) = self.shown();
        let ticks: Vec<f64> = self.ticks(&traces);
        let height: f64 = HEADING + CELL[1] * traces.len().div_ceil(COLUMNS) as f64;
        let mut svg: Svg = Svg::new([PAGE_WIDTH, height], &title);
        svg.text(
            [INSET[0], 30.0],
            &fitted(&title, 18.0, PAGE_WIDTH - 90.0),
            17.0,
            BOLD,
        );
        self.draw_key(&mut svg);
        for (number, trace) in traces.into_iter().enumerate() {
            let left: f64 = INSET[0] + CELL[0] * (number % COLUMNS) as f64;
            let top: f64 = HEADING + INSET[1] + CELL[1] * (number / COLUMNS) as f64;
            self.draw_chart(&mut svg, trace, &ticks, [left, top]);
        }
        svg.finish()
    }

    fn draw_key(&self, svg: &mut Svg) {
        const DOWN: f64 = 54.0;
        let readings = || self.traces.iter().flat_map(|trace| &trace.readings);
        let mut entries: Vec<(&str, Pen)> = vec![("length", LENGTH)];
        for (axis, entry) in PARTS.into_iter().enumerate() {
            entries.extend(
                readings()
                    .any(|reading| reading.parts[axis].is_some())
                    .then_some(entry),
            );
        }
        for (limit, entry) in self.limits.into_iter().zip(LIMITS) {
            entries.extend(limit.map(|_| entry));
        }
        let mut left: f64 = INSET[0];
        for (words, pen) in entries {
            pen.draw(svg, &path([[left, DOWN], [left + 28.0, DOWN]]));
            svg.text([left + 34.0, DOWN + 4.0], words, 12.0, "");
            left += 50.0 + text_width(words, 12.0);
        }
        for (words, has_moved) in [("moved", true), ("not significant", false)] {
            mark(svg, [left + 6.0, DOWN], has_moved);
            svg.text([left + 17.0, DOWN + 4.0], words, 12.0, "");
            left += 32.0 + text_width(words, 12.0);
        }
        if self.epochs.len() <= MOST_MARKED {
            svg.text(
                [left, DOWN + 4.0],
                "bars: confidence intervals",
                12.0,
                QUIET,
            );
        }
    }

    fn draw_chart(&self, svg: &mut Svg, trace: &Trace, ticks: &[f64], [left, top]: Point) {
        let last: usize = self.epochs.len() - 1;
        let [right, bottom] = [left + FRAME[0], top + FRAME[1]];
        let range: f64 = ticks[ticks.len() - 1] - ticks[0];
        let at = |epoch: usize, value: f64| -> Point {
            [
                left + FRAME[0] * self.epochs[epoch].0 / self.epochs[last].0,
                bottom - FRAME[1] * (value - ticks[0]) / range,
            ]
        };
        let level = |value: f64| path([at(0, value), at(last, value)]);
        svg.text(
            [left, top - 8.0],
            &fitted(&trace.name, 14.0, FRAME[0] / 2.0),
            13.0,
            BOLD,
        );
        svg.text(
            [right, top - 8.0],
            &trace.remark,
            11.0,
            &format!("{RIGHT}{QUIET}"),
        );
        for &tick in ticks {
            svg.stroke(&level(tick), if tick == 0.0 { GREY } else { PALE }, 1.0, "");
            svg.text(
                [left - 6.0, at(0, tick)[1] + 4.0],
                &plain(tick),
                10.5,
                RIGHT,
            );
        }
        for epoch in 0..=last {
            let [x, _] = at(epoch, 0.0);
            svg.stroke(&path([[x, bottom], [x, bottom + 4.0]]), GREY, 1.0, "");
        }
        let label = |epoch: usize| fitted(&self.epochs[epoch].1, 10.5, FRAME[0] / 2.0);
        svg.text([left, bottom + 17.0], &label(0), 10.5, "");
        svg.text([right, bottom + 17.0], &label(last), 10.5, RIGHT);
        for (limit, (_, pen)) in self.limits.into_iter().zip(LIMITS) {
            pen.draw(svg, &limit.map(level).unwrap_or_default());
        }

        let is_roomy: bool = self.epochs.len() <= MOST_MARKED;
        for (axis, (_, pen)) in PARTS.into_iter().enumerate() {
            let mut points: Vec<Point> = vec![at(0, 0.0)];
            let mut bars: String = String::new();
            for reading in &trace.readings {
                if let Some([value, interval]) = reading.parts[axis] {
                    points.push(at(reading.epoch, value));
                    bars += &path(
                        [value - interval, value + interval].map(|end| at(reading.epoch, end)),
                    );
                }
            }
            pen.draw(svg, &path(points));
            if is_roomy {
                svg.stroke(&bars, pen.colour, 3.0, " stroke-opacity=\"0.4\"");
            }
        }
        let lengths = trace
            .readings
            .iter()
            .map(|reading| at(reading.epoch, reading.length));
        LENGTH.draw(svg, &path([at(0, 0.0)].into_iter().chain(lengths)));
        for reading in trace
            .readings
            .iter()
            .filter(|reading| is_roomy || reading.epoch == last)
        {
            mark(svg, at(reading.epoch, reading.length), reading.has_moved);
        }
    }

    /// A row of blocks for each station: the length of its displacement at each epoch.
    pub fn text(&self) -> String {
        const BLOCKS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
        let (traces, title) = self.shown();
        let first: usize = self.epochs.len().saturating_sub(MOST_BLOCKS).max(1);
        let widest: usize = traces
            .iter()
            .map(|trace| trace.name.width())
            .max()
            .unwrap_or(0);
        let farthest: f64 = traces
            .iter()
            .map(|trace| trace.farthest())
            .fold(f64::EPSILON, f64::max);
        let mut lines: Vec<String> = vec![format!("{}; ✗ moved", printable(&title))];
        for trace in traces {
            let mut blocks: Vec<char> = vec![' '; self.epochs.len() - first];
            for reading in trace
                .readings
                .iter()
                .filter(|reading| reading.epoch >= first)
            {
                blocks[reading.epoch - first] =
                    BLOCKS[(7.0 * reading.length / farthest).round() as usize];
            }
            let last: &Reading = &trace.readings[trace.readings.len() - 1];
            let padding: String = " ".repeat(widest - trace.name.width());
            let flag: &str = if last.has_moved { " ✗" } else { "" };
            let name = printable(&trace.name);
            lines.push(format!(
                "  {name}{padding} {} {:>7}{flag}",
                String::from_iter(blocks),
                fixed(last.length, 1)
            ));
        }
        lines.join("\n")
    }
}
