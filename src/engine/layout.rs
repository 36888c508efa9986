//! The order of elimination, which serves for as long as the same rows join the same unknowns.

use std::sync::Arc;

use super::linear::{Graph, Pattern};
use super::model::{Model, Space};
use super::slots::Slots;
use super::{Monitor, Obstacle, rigid};
use crate::host::memory;
use crate::network::{Id, Network, Parameter, ParameterMap, Role};

/// The most unknowns that are eliminated as one node: a station and a few orientations.
const WIDEST_NODE: u32 = 6;

/// An order is kept through edits until its factor has grown by this share, or more than one node
/// in so many is new to it.
const MOST_GROWTH: f64 = 0.1;
const OLD_FOR_EACH_NEW: usize = 100;

/// A parameter's node, and its place in that.
type Places = ParameterMap<(u32, u32)>;

#[derive(Clone)]
pub struct Layout {
    pub pattern: Arc<Pattern>,
    order: Vec<Parameter>,
    /// Coordinates to try pinning first.
    pub anchors: Vec<Parameter>,
    /// The model's count of changes to its structure, when this was made for it.
    structure: Option<usize>,
    /// Of the factor, when the nodes were last ordered afresh.
    fresh_entries: usize,
}

impl Layout {
    pub fn of(
        model: &Model,
        network: &Network,
        previous: Option<Self>,
        monitor: &Monitor,
    ) -> Result<Self, Obstacle> {
        let previous: Option<Self> = match previous {
            Some(layout) if layout.structure == Some(model.structure) => return Ok(layout),
            previous => previous,
        };
        let (layout, anchors) = super::both(
            model.row_count,
            || Self::ordered(model, network, previous, monitor),
            || rigid::anchors(model),
        );
        Ok(Self { anchors, ..layout? })
    }

    fn ordered(
        model: &Model,
        network: &Network,
        previous: Option<Self>,
        monitor: &Monitor,
    ) -> Result<Self, Obstacle> {
        let (places, graph) = station_graph(model, network);
        let had: u64 = previous
            .as_ref()
            .map_or(0, |old| old.pattern.memory_needed());
        let kept: Option<(Arc<Pattern>, usize)> = previous.and_then(|previous| {
            let pattern: Arc<Pattern> = previous.pattern_for(&graph, &places, model)?;
            Some((pattern, previous.fresh_entries))
        });
        let (pattern, fresh_entries) = match kept {
            Some(kept) => kept,
            None => {
                let nodes: Vec<u32> = graph.order(monitor)?;
                let pattern: Pattern = Pattern::new(graph, &nodes).ok_or(Obstacle::TooLarge)?;
                let entries: usize = pattern.factor_entries();
                (Arc::new(pattern), entries)
            }
        };
        // A twin asks for the real model too, which takes over its order.
        let factors: u64 = if model.space == Space::FlatTwin { 2 } else { 1 };
        memory::require(factors * pattern.memory_needed().saturating_sub(had))?;

        let mut order: Vec<Parameter> = vec![Parameter::SCALE; pattern.size()];
        for parameter in model.estimated() {
            let (node, place) = places.get(parameter);
            order[(pattern.first_slots[node as usize] + place) as usize] = parameter;
        }
        Ok(Self {
            pattern,
            order,
            anchors: Vec::new(),
            structure: Some(model.structure),
            fresh_entries,
        })
    }

    /// The pattern of a graph in this order, with its new nodes first. `None` if that is poor.
    fn pattern_for(&self, graph: &Graph, places: &Places, model: &Model) -> Option<Arc<Pattern>> {
        if self.pattern.graph == *graph {
            return Some(self.pattern.clone());
        }
        let mut is_old: Vec<bool> = vec![false; graph.widths.len()];
        let mut old: Vec<u32> = Vec::new();
        for &parameter in self.order.iter().filter(|&&one| model.is_estimated(one)) {
            let (node, _) = places.get(parameter);
            if !std::mem::replace(&mut is_old[node as usize], true) {
                old.push(node);
            }
        }
        let all = 0..graph.widths.len() as u32;
        let mut nodes: Vec<u32> = all.filter(|&node| !is_old[node as usize]).collect();
        if nodes.len() * OLD_FOR_EACH_NEW > old.len() {
            return None;
        }
        nodes.extend(old);
        let pattern: Pattern = Pattern::new(graph.clone(), &nodes)?;
        let growth: f64 = pattern.factor_entries() as f64 / self.fresh_entries as f64 - 1.0;
        (growth < MOST_GROWTH).then(|| Arc::new(pattern))
    }

    /// For another model of the same network, which can then take over its order.
    pub fn lent(&self) -> Self {
        Self {
            structure: None,
            ..self.clone()
        }
    }

    pub fn slots(&self, model: &Model) -> Slots {
        Slots::of(model, self.order.iter().copied())
    }
}

/// Each parameter's node and place in it, and the graph of the nodes.
fn station_graph(model: &Model, network: &Network) -> (Places, Graph) {
    let mut node_of_station: Vec<Option<u32>> = vec![None; network.stations.next_id().index()];
    let mut places = ParameterMap::default();
    let mut widths = Vec::<u32>::new();
    let (coordinates, others): (Vec<Parameter>, Vec<Parameter>) = model
        .estimated()
        .partition(|parameter| parameter.station().is_some());
    for parameter in coordinates.into_iter().chain(others) {
        let station = match parameter.role() {
            Role::Coordinate(station, _) => Some(station),
            Role::Orientation(set) => Some(network.set(set).station),
            Role::Quantity(_) | Role::Nuisance | Role::Grid => None,
        };
        let shared = station.and_then(|station| node_of_station[station.index()]);
        let node: u32 = match shared {
            Some(node) if widths[node as usize] < WIDEST_NODE => node,
            _ => {
                widths.push(0);
                widths.len() as u32 - 1
            }
        };
        if let Some(station) = station {
            node_of_station[station.index()].get_or_insert(node);
        }
        places.set(parameter, (node, widths[node as usize]));
        widths[node as usize] += 1;
    }
    let mut links = Vec::new();
    let mut nodes = Vec::new();
    for (_, block) in model.blocks() {
        nodes.clear();
        nodes.extend(
            block
                .free_parameters()
                .map(|parameter| places.get(parameter).0),
        );
        nodes.sort_unstable();
        nodes.dedup();
        for (at, &node) in nodes.iter().enumerate() {
            links.extend(nodes[..at].iter().map(|&other| (other, node)));
        }
    }
    (places, Graph::new(widths, &links))
}
