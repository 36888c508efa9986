//! The movement of each station that two epochs would detect.

use std::f64::consts::PI;

use super::columns;
use crate::analysis::largest;
use crate::analysis::monitoring::sensitivity::{Detectable, POWER, Sensitivity};
use crate::network::{Along, Mode, Network, Watch};
use crate::report::Page;
use crate::report::heading::{freedom, percent};
use crate::report::table::{Column, Style, Table, row};
use crate::source::words::list;
use crate::units::{Dimension, Units};

fn headline(found: &Sensitivity, watch: &Watch, network: &Network) -> Option<String> {
    let units: Units = network.settings.units;
    let sizes = found
        .stations
        .iter()
        .filter_map(|one| Some((one.station, one.size?)));
    let (weakest, size) = largest(sizes)?;
    let direction: String = match watch.along {
        None => "in any direction".to_owned(),
        Some(Along::Vertical) => "up or down".to_owned(),
        Some(Along::Azimuth(azimuth)) => format!("along {}", columns::direction(azimuth, units)),
    };
    Some(format!(
        "Two epochs would find a movement of {} {direction} at least {} of the time, \
         at each station with a figure below. The weakest is {}.",
        columns::length(size, units),
        percent(POWER),
        network.name(weakest)
    ))
}

pub fn sensitivity(found: &Sensitivity, watch: &Watch, network: &Network) -> Page {
    let units: Units = network.settings.units;
    let mut azimuth: Column = columns::azimuth(units);
    azimuth.style = Style::Turn {
        decimals: 0,
        left_out: PI,
        instead: 0.0,
    };
    let headings: Vec<Column> = vec![
        columns::station(),
        Column::sigma("Detectable", Dimension::LENGTH, units),
        azimuth,
    ];
    let cells = |one: &Detectable| row![network.name(one.station), one.size, one.azimuth];

    let reference: String = match &watch.reference[..] {
        [] => "all the others".to_owned(),
        named => list(named.iter().map(|&id| network.name(id))),
    };
    let mut notes: Vec<String> = vec![format!(
        "Each station is tested against {reference}, with no station held fixed."
    )];
    let blind: Vec<&str> = found
        .stations
        .iter()
        .filter(|one| one.size.is_none())
        .map(|one| network.name(one.station))
        .collect();
    if !blind.is_empty() {
        notes.push(format!(
            "NO movement would be found of {}: undetermined, or needed to hold the datum.",
            list(blind)
        ));
    }
    notes.push(match found.criterion.estimated {
        Some((_, degrees)) if network.settings.mode == Mode::Design => {
            format!(
                "Confidence: {}, variance factor to be estimated on {}",
                percent(found.criterion.level),
                freedom(degrees)
            )
        }
        _ => columns::confidence(&found.criterion),
    });
    Page::default()
        .lines(headline(found, watch, network))
        .table(Table::new(
            "stations",
            "Sensitivity",
            headings,
            found.stations.iter().map(cells),
        ))
        .lines(notes)
}
