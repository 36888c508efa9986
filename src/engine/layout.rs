//! The order of elimination, which serves for as long as the same rows join the same unknowns.

use std::sync::Arc;

use super::linear::{Graph, Pattern};
use super::model::{Model, Space};
use super::slots::Slots;
use super::{Monitor, Obstacle, rigid};
use crate::host::memory;
use crate::network::{Axis, Id, Network, Parameter, ParameterMap, Role, Values};

/// The most unknowns that are eliminated as one node: a station and a few orientations.
const WIDEST_NODE: u32 = 6;

/// An order is kept through edits until its factor has grown by one part in so many, or more than
/// one node in so many is new to it.
const GROWTH_BY_ONE_IN: usize = 10;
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
        let mut new: Vec<u32> = Vec::new();
        let kept: Option<(Arc<Pattern>, usize)> = previous.and_then(|previous| {
            let old: Vec<u32>;
            (old, new) = previous.old_and_new_nodes(&graph, &places, model);
            let pattern: Arc<Pattern> = previous.pattern_for(&graph, &old, &new)?;
            Some((pattern, previous.fresh_entries))
        });
        let growing_edge: &[u32] = growing_edge(&new, &graph);
        let (pattern, fresh_entries) = match kept {
            Some(kept) => kept,
            None => {
                let map: Option<Vec<[f64; 2]>> = map_of(&graph, &places, model, network);
                let pattern: Pattern =
                    Pattern::ordered(graph, map.as_deref(), growing_edge, monitor)?;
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

    /// Those that this layout has, in its order, and the others.
    fn old_and_new_nodes(
        &self,
        graph: &Graph,
        places: &Places,
        model: &Model,
    ) -> (Vec<u32>, Vec<u32>) {
        let mut is_old: Vec<bool> = vec![false; graph.widths.len()];
        let mut old: Vec<u32> = Vec::new();
        for &parameter in self.order.iter().filter(|&&one| model.is_estimated(one)) {
            let (node, _) = places.get(parameter);
            if !std::mem::replace(&mut is_old[node as usize], true) {
                old.push(node);
            }
        }
        let all = 0..graph.widths.len() as u32;
        (old, all.filter(|&node| !is_old[node as usize]).collect())
    }

    /// The pattern of a graph in this order, with its new nodes first. `None` if that is poor.
    fn pattern_for(&self, graph: &Graph, old: &[u32], new: &[u32]) -> Option<Arc<Pattern>> {
        if self.pattern.graph == *graph {
            return Some(self.pattern.clone());
        }
        if new.len() * OLD_FOR_EACH_NEW > old.len() {
            return None;
        }
        let nodes: Vec<u32> = [new, old].concat();
        let most: usize = self.fresh_entries + self.fresh_entries / GROWTH_BY_ONE_IN;
        let pattern: Pattern = Pattern::new(graph.clone(), &nodes, most)?;
        (pattern.factor_entries() <= most).then(|| Arc::new(pattern))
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

/// A network that is typed grows from its newest stations. With those at the root of the tree, the
/// next have short paths (as in iSAM2, Kaess et al. 2012). The edge of an area has about √n of them.
/// Stations that come in their thousands were not typed.
fn growing_edge<'a>(new: &'a [u32], graph: &Graph) -> &'a [u32] {
    const MOST_TYPED: usize = 1000;
    if new.len() > MOST_TYPED {
        return &[];
    }
    let length: usize = 2 * graph.widths.len().isqrt();
    &new[new.len().saturating_sub(length)..]
}

/// The east and north of each node. One that is no station's lies with its first neighbour that
/// is. `None` if most have no place.
fn map_of(
    graph: &Graph,
    places: &Places,
    model: &Model,
    network: &Network,
) -> Option<Vec<[f64; 2]>> {
    let mut own: Vec<Option<[f64; 2]>> = vec![None; graph.widths.len()];
    for parameter in model.estimated() {
        let (node, _) = places.get(parameter);
        if let Some(station) = parameter.station()
            && network.is_placed(station, Axis::East)
        {
            own[node as usize] = Some(Axis::PLANE.map(|axis| network.coordinate(station, axis)));
        }
    }
    let place = |node: usize| {
        let mut others = graph.neighbours(node).iter();
        own[node].or_else(|| others.find_map(|&other| own[other as usize]))
    };
    let all: Vec<Option<[f64; 2]>> = (0..own.len()).map(place).collect();
    let has_most: bool = 2 * all.iter().flatten().count() > all.len();
    has_most.then(|| all.into_iter().map(Option::unwrap_or_default).collect())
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
