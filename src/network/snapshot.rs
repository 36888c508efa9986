//! A network as it once stood. It shares its tables with the network that goes on, and leaves out
//! the indexes, which follow from them.

use std::sync::Arc;

use super::*;

pub struct Snapshot(Network);

impl Network {
    pub fn snapshot(&self) -> Snapshot {
        Snapshot(self.with_indexes_of(Self::default()))
    }

    fn with_indexes_of(&self, indexed: Self) -> Self {
        Self {
            stations: self.stations.clone(),
            observations: self.observations.clone(),
            correlations: self.correlations.clone(),
            priors: self.priors.clone(),
            quantities: self.quantities.clone(),
            conditions: self.conditions.clone(),
            offers: self.offers.clone(),
            obstructions: self.obstructions.clone(),
            settings: self.settings.clone(),
            sets: self.sets.clone(),
            starts: self.starts.clone(),
            starts_are_stale: self.starts_are_stale,
            changes: Vec::new(),
            ..indexed
        }
    }

    /// The edits that turn this network into an earlier or later state of itself.
    pub fn edits_restoring(&self, wanted: &Snapshot) -> Vec<Edit> {
        self.edits_towards(&wanted.0)
    }
}

impl Snapshot {
    pub fn network(&self) -> Arc<Network> {
        let mut indexed: Network = Network::default();
        for edit in indexed.edits_restoring(self) {
            indexed.apply(edit);
        }
        for (index, set) in self.0.sets.iter().enumerate() {
            indexed.set_ids.insert(set.clone(), SetId::at(index));
        }
        Arc::new(self.0.with_indexes_of(indexed))
    }
}
