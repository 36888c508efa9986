//! The built-in functions. A handler that has several names is told which was called.

// A function that is left out of the list is never used, and that must not compile.
#![deny(dead_code)]

mod exercise;
mod files;
mod geometry;
mod lists;
mod maths;
mod movement;
mod precision;
mod quality;
mod site;

use super::declaration::Declaration;
use super::runtime::Value;

pub(super) use geometry::{check_boundary, geometry_value};

/// They stand in the manual in this order.
pub static ALL: &[Declaration<Value>] = &[
    geometry::OfStations::DECLARATION,
    geometry::InDegrees::DECLARATION,
    geometry::Area::DECLARATION,
    geometry::Bearing::DECLARATION,
    site::Visible::DECLARATION,
    site::GroundAt::DECLARATION,
    precision::DerivedSigma::DECLARATION,
    precision::SemiAxis::DECLARATION,
    precision::Relative::DECLARATION,
    precision::OfCoordinate::DECLARATION,
    precision::HasStatus::DECLARATION,
    precision::Worst::DECLARATION,
    quality::OfObservation::DECLARATION,
    quality::OfAdjustment::DECLARATION,
    quality::Cost::DECLARATION,
    quality::Count::DECLARATION,
    quality::Met::DECLARATION,
    movement::Vector::DECLARATION,
    movement::Tested::DECLARATION,
    movement::Congruent::DECLARATION,
    movement::Detectable::DECLARATION,
    maths::Smooth::DECLARATION,
    maths::Atan2::DECLARATION,
    maths::Round::DECLARATION,
    maths::Remainder::DECLARATION,
    lists::RootSumOfSquares::DECLARATION,
    lists::Extreme::DECLARATION,
    lists::Total::DECLARATION,
    lists::Len::DECLARATION,
    lists::Random::DECLARATION,
    files::Files::DECLARATION,
    exercise::Answer::DECLARATION,
    exercise::Printed::DECLARATION,
    exercise::Model::DECLARATION,
    exercise::Planted::DECLARATION,
    exercise::Removed::DECLARATION,
];
