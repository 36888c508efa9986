//! What stands in the way of sights: `obstacle` and `terrain`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::earth::{Claims, MOST_CORNERS, Outline, OutlineFault, Place, Terrain, TerrainFile};
use crate::host::files::real_path;
use crate::language::observed::hindrances::{self, rough};
use crate::language::prelude::*;
use crate::language::runtime::coerce;
use crate::source;
use crate::syntax::Takes;
use crate::units::Units;
use crate::units::format::{plain, trimmed};

/// Two feet differ by two parts in a million, and are two units.
const SAME_UNIT: f64 = 1e-7;

pub(super) fn is_of_the_site(hindrance: Hindrance) -> bool {
    matches!(hindrance, Hindrance::CannotBeSeen(_, what) if what != InTheWay::Stated)
}

/// Of what the obstacles from `first` on hide, and of the stations that they shut in.
pub(super) fn warn_of_obstacles(first: ObstructionId, job: &mut Job<'_>) -> Outcome<()> {
    let network: &Network = job.network();
    let new = (first.index()..network.obstructions.next_id().index()).map(ObstructionId::at);
    let mut shut_in: Vec<String> = Vec::new();
    for obstruction in new
        .map(|id| &network.obstructions[id])
        .filter(|one| one.top.is_none())
    {
        for (id, station) in network.stations.iter() {
            if network
                .plan_position(id)
                .is_some_and(|place| obstruction.outline.surrounds(place))
            {
                shut_in.push(format!("{} is inside {}", station.name, obstruction.name));
            }
        }
    }
    let planned: Vec<ObservationId> = network.observations.ids().collect();
    if !shut_in.is_empty() {
        let advice: &str =
            "nothing is seen from inside an obstacle, unless from above its `height`";
        job.tell(Diagnostic::warning(words::list(shut_in), job.at).help(advice))?;
    }
    let is_new = |found: Hindrance| matches!(found, Hindrance::CannotBeSeen(_, InTheWay::Obstacle(id)) if id >= first);
    hindrances::warn(planned, is_new, job)
}

impl Argument for Outline {
    type Value = Outline;
    const TAKES: Takes = Takes::List;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Outline> {
        let at: Span = given.span();
        let list: Value = Value::read(given, interpreter)?;
        list.require_known(at)?;
        let units: Units = interpreter.job.units();
        let mut numbers: Vec<f64> = Vec::new();
        for item in list.items().iter() {
            numbers.push(coerce::measure(item, Dimension::LENGTH, units, at)?);
        }
        let fault: OutlineFault = match numbers.as_chunks::<2>() {
            (corners, []) => match Outline::new(corners.to_vec()) {
                Ok(outline) => return Ok(outline),
                Err(fault) => fault,
            },
            _ => OutlineFault::TooFewCorners,
        };
        let message: String = match fault {
            OutlineFault::TooFewCorners => {
                "an outline is two or more corners, each an east and a north".to_owned()
            }
            OutlineFault::TooManyCorners => {
                format!("an outline has {MOST_CORNERS} corners at most")
            }
            OutlineFault::NoArea => "the corners of this outline are all on one line".to_owned(),
            OutlineFault::CrossesItself(place) => {
                let [east, north] = place.map(|value| trimmed(units.length.amount(value), 2));
                format!("this outline crosses itself, at {east} {north}")
            }
        };
        Err(Diagnostic::wrong_value(message, at)
            .help("give the corners in their order round it; a wall has just two"))
    }
}

statement! {
    /// A building or a wood, or with two corners a wall.
    #[words("obstacle")]
    pub struct DeclareObstacle {
        name: At<Word> = "NAME",
        outline: Kept<Outline> = "CORNERS",
        top: Option<Kept<Length>> = "[height H]",
    }
}

impl DeclareObstacle {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let At {
            value: name,
            span: origin,
        } = self.name;
        let network: &Network = job.network();
        if let Some(first) = network.obstruction_named(&name) {
            return Err(
                Diagnostic::error(format!("obstacle {name} is declared twice"), origin)
                    .also(network.obstructions[first].origin, "first"),
            );
        }
        let ground: Option<f64> = network.ground_at(self.outline.corners()[0]).ok();
        let buried: Option<f64> = ground.filter(|&ground| self.top.is_some_and(|top| top < ground));
        let id: ObstructionId = network.obstructions.next_id();
        if let Some(ground) =
            buried.filter(|_| network.settings.relief.is_some() || network.mean_height() != 0.0)
        {
            let message: String = format!(
                "the top of {name} is under the ground, which is at {}",
                rough(ground, job.units())
            );
            let advice: &str = "its `height` is an elevation, and not a height above the ground";
            job.tell(Diagnostic::warning(message, job.at).help(advice))?;
        }
        let name: CompactString = source::composed(&name).into();
        let obstruction = Obstruction {
            name,
            outline: self.outline,
            top: self.top,
            origin,
        };
        job.edit(Edit::Obstruction(id, Some(Arc::new(obstruction))));
        warn_of_obstacles(id, job)
    }
}

statement! {
    /// Sights pass there again.
    #[words("delete obstacle")]
    pub struct DeleteObstacles {
        names: Vec<At<Word>> = "NAME...",
    }
}

impl DeleteObstacles {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        for At { value: name, span } in self.names {
            let network: &Network = job.network();
            let Some(id) = network.obstruction_named(&name) else {
                let known = network
                    .obstructions
                    .iter()
                    .map(|(_, one)| one.name.as_str());
                return Err(
                    Diagnostic::error(format!("there is no obstacle {name}"), span)
                        .maybe_help(words::did_you_mean(&name, known)),
                );
            };
            job.edit(Edit::Obstruction(id, None));
        }
        Ok(())
    }
}

statement! {
    /// The ground, from a GeoTIFF or an ESRI ASCII grid.
    #[words("terrain", in_submission = Never)]
    pub struct SetTerrain {
        file: File = "\"FILE\"",
        clearance: Option<Kept<NotNegative<Length>>> = "[clearance LENGTH]" as "the clearance",
    }
}

impl SetTerrain {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let At {
            value: path,
            span: at,
        } = self.file;
        let file: TerrainFile = read(&path, at, job)?;
        let claims: Claims = file.claims;
        let units: Units = job.units();
        let real: PathBuf = real_path(&path).unwrap_or(path);
        let terrain: Arc<Terrain> = Arc::new(file.in_metres(real, units.length.to_base(1.0)));
        let relief = Relief {
            terrain: terrain.clone(),
            clearance: self.clearance.unwrap_or(USUAL_CLEARANCE),
            unit: units.length,
            code: claims.code,
            origin: at,
        };
        job.change_settings(|settings| settings.relief = Some(relief));
        check_system_of_terrain(job)?;

        job.note(summary(&terrain, units))?;
        for message in cautions(&terrain, claims, units) {
            job.tell(Diagnostic::warning(message, at))?;
        }
        let stations: Vec<StationId> = job.network().stations.ids().collect();
        hindrances::doubt_terrain(stations, job)?;
        let planned: Vec<ObservationId> = job.network().observations.ids().collect();
        let is_new = |found: Hindrance| {
            matches!(
                found,
                Hindrance::CannotBeSeen(_, InTheWay::Ground | InTheWay::Unknown(_))
            )
        };
        hindrances::warn(planned, is_new, job)
    }
}

fn read(path: &Path, at: Span, job: &Job<'_>) -> Outcome<TerrainFile> {
    let name: String = path.display().to_string();
    let limit: u64 = job.file_size_limit();
    let bytes: Vec<u8> =
        source::read_file(path, limit).map_err(|error| error.explain(&name, at))?;
    let beside: PathBuf = path.with_extension("prj");
    let system: Option<String> = job.permit(&beside, at).ok().and_then(|()| {
        source::read_file(&beside, limit)
            .and_then(source::decode)
            .ok()
    });
    let file: TerrainFile = TerrainFile::read(bytes, system.as_deref(), limit)
        .map_err(|reason| Diagnostic::error(format!("{name} is no terrain: {reason}"), at))?;
    if file.claims.is_in_degrees {
        return Err(Diagnostic::error(
            format!("{name} is in degrees, and not on the job's grid"),
            at,
        )
        .help(WARP));
    }
    Ok(file)
}

const WARP: &str = "nothing is transformed here; reproject it first, with QGIS or gdalwarp";

pub(super) fn check_system_of_terrain(job: &Job<'_>) -> Outcome<()> {
    let network: &Network = job.network();
    let Some(Relief {
        terrain,
        code: Some(code),
        ..
    }) = &network.settings.relief
    else {
        return Ok(());
    };
    let centre: Place = terrain.bounds().map(|(least, most)| least.midpoint(most));
    let Some(own) = network.system_unlike(*code, centre) else {
        return Ok(());
    };
    let message: String = format!("the terrain is on EPSG:{code}, and the job on {own}");
    Err(Diagnostic::error(message, job.at).help(WARP))
}

fn summary(terrain: &Terrain, units: Units) -> String {
    let [columns, rows] = terrain.size();
    let [lowest, highest] = terrain
        .lowest_and_highest()
        .map(|height| rough(height, units));
    format!(
        "The terrain has {columns} by {rows} cells of {} {}, \
         with heights from {lowest} to {highest}.",
        plain(units.length.amount(terrain.step()[0])),
        units.length.symbol()
    )
}

fn cautions(terrain: &Terrain, claims: Claims, units: Units) -> Vec<String> {
    let mut cautions: Vec<String> = Vec::new();
    let own: f64 = units.length.to_base(1.0);
    for (what, unit) in [
        ("coordinates", claims.unit),
        ("heights", claims.unit_of_heights.or(claims.unit)),
    ] {
        if let Some(unit) = unit.filter(|unit| (unit / own - 1.0).abs() > SAME_UNIT) {
            let name: &str = if unit == 1.0 {
                "metres"
            } else if unit < 1.0 {
                "feet"
            } else {
                "another unit"
            };
            cautions.push(format!(
                "the terrain says that its {what} are in {name}, \
                 so they are converted to the job's {}",
                units.length.symbol()
            ));
        }
    }
    if terrain.holes() > 0 {
        cautions.push(format!(
            "the terrain has holes, in {}; no sight across one is taken as visible",
            words::count(terrain.holes(), "cell")
        ));
    }
    cautions
}
