//! One file for each statement, or for a few that belong together.

// A statement that is left out of the list is never used, and that must not compile.
#![deny(dead_code)]

mod adjust;
mod adopt;
mod candidate;
mod check;
mod checkpoint;
mod components;
mod condition;
mod confidence;
mod crs;
mod datum;
mod deformation;
mod delete;
mod enable;
mod expect;
mod export;
mod fix;
mod grid;
mod help;
mod import;
mod instrument;
mod observe;
pub(super) mod optimize;
mod places;
pub(super) mod plot;
mod print;
mod prior;
mod rename;
mod require;
mod reweight;
mod script;
mod simulate;
mod site;
mod snoop;
mod station;
mod submission;
mod suggest;
mod tripod;
mod undo;
mod units;
mod unknown;

use super::declaration::Declaration;

pub(super) use expect::{Expect, test_claim};
pub(super) use grid::grid_scale;
pub(super) use import::PLAN;
pub(super) use simulate::{Blunder, Shift};
pub(super) use submission::Submission;
pub(super) use suggest::suggestions;

/// The forms of one verb stand in the manual in this order.
pub static ALL: &[Declaration<()>] = &[
    station::DeclareStation::DECLARATION,
    station::Move::DECLARATION,
    rename::Rename::DECLARATION,
    fix::Fix::DECLARATION,
    fix::Free::DECLARATION,
    prior::GivePrior::DECLARATION,
    datum::UseControl::DECLARATION,
    datum::Inner::DECLARATION,
    datum::Minimal::DECLARATION,
    datum::Mixed::DECLARATION,
    datum::Densify::DECLARATION,
    crs::SetCrs::DECLARATION,
    crs::SetGeoid::DECLARATION,
    grid::Scale::DECLARATION,
    grid::Curved::DECLARATION,
    grid::Flat::DECLARATION,
    grid::Name::DECLARATION,
    observe::Observe::DECLARATION,
    unknown::ObserveValue::DECLARATION,
    unknown::Unknown::DECLARATION,
    condition::AddCondition::DECLARATION,
    instrument::DeclareInstrument::DECLARATION,
    tripod::Tripod::DECLARATION,
    delete::Observations::DECLARATION,
    delete::Planned::DECLARATION,
    delete::DeleteStations::DECLARATION,
    delete::Priors::DECLARATION,
    delete::Unknowns::DECLARATION,
    delete::DeleteCondition::DECLARATION,
    delete::DeleteRequirement::DECLARATION,
    delete::Candidates::DECLARATION,
    site::DeleteObstacles::DECLARATION,
    reweight::Reweight::DECLARATION,
    components::ApplyComponents::DECLARATION,
    enable::Disable::DECLARATION,
    enable::Enable::DECLARATION,
    enable::EnableAll::DECLARATION,
    confidence::SetConfidence::DECLARATION,
    confidence::SetTesting::DECLARATION,
    units::OfLength::DECLARATION,
    units::OfAngle::DECLARATION,
    units::OfAzimuth::DECLARATION,
    units::OfCost::DECLARATION,
    print::Title::DECLARATION,
    print::Print::DECLARATION,
    print::Feedback::DECLARATION,
    expect::Expect::DECLARATION,
    plot::Plot::DECLARATION,
    require::Point::DECLARATION,
    require::Height::DECLARATION,
    require::Relative::DECLARATION,
    require::Alta::DECLARATION,
    require::DerivedSigma::DECLARATION,
    require::Redundancy::DECLARATION,
    require::Mdb::DECLARATION,
    require::Effect::DECLARATION,
    require::Survival::DECLARATION,
    require::Sensitivity::DECLARATION,
    check::Check::DECLARATION,
    candidate::Candidate::DECLARATION,
    candidate::EveryLine::DECLARATION,
    places::OnePlace::DECLARATION,
    places::GridOfPlaces::DECLARATION,
    candidate::Blocked::DECLARATION,
    candidate::Setup::DECLARATION,
    site::DeclareObstacle::DECLARATION,
    site::SetTerrain::DECLARATION,
    optimize::Plan::DECLARATION,
    optimize::Repeats::DECLARATION,
    optimize::Weights::DECLARATION,
    optimize::Position::DECLARATION,
    suggest::Suggest::DECLARATION,
    import::Import::DECLARATION,
    export::Export::DECLARATION,
    adjust::Adjust::DECLARATION,
    adjust::Design::DECLARATION,
    snoop::Snoop::DECLARATION,
    adopt::Adopt::DECLARATION,
    simulate::Simulate::DECLARATION,
    simulate::Seed::DECLARATION,
    undo::Undo::DECLARATION,
    undo::Redo::DECLARATION,
    checkpoint::Keep::DECLARATION,
    checkpoint::Restore::DECLARATION,
    checkpoint::Compare::DECLARATION,
    deformation::TwoEpochs::DECLARATION,
    deformation::ManyEpochs::DECLARATION,
    script::Save::DECLARATION,
    script::Include::DECLARATION,
    submission::Submission::DECLARATION,
    submission::Marking::DECLARATION,
    help::Help::DECLARATION,
];
