//! How observations and parameters are named in statements and messages.

use super::*;

impl Network {
    /// The names that follow the type in a statement: its stations, or its quantity.
    pub fn names_in(&self, geometry: &Geometry) -> Vec<CompactString> {
        let mut names: Vec<CompactString> = Vec::new();
        for &id in geometry.stations() {
            names.push(self.stations[id].name.clone());
        }
        if let Some(quantity) = self.quantity_of(geometry) {
            names.push(quantity.name.clone());
        }
        names
    }

    /// Such as "distance A B", for messages.
    pub fn describe(&self, geometry: &Geometry) -> String {
        let word: &str = geometry.kind.word();
        let names: String = self.names_in(geometry).join(" ");
        match self.set_of(geometry).and_then(|set| set.name.as_ref()) {
            Some(set) => format!("{word} {names} set {set}"),
            None if geometry.is_true => format!("{word} {names} true"),
            None => format!("{word} {names}"),
        }
    }

    /// Such as "A:e", for messages and the headings of matrices.
    pub fn label(&self, parameter: Parameter) -> String {
        match parameter.role() {
            Role::Coordinate(station, axis) => format!("{}:{}", self.name(station), axis.letter()),
            Role::Quantity(quantity) => self.quantities[quantity].name.to_string(),
            Role::Grid => "scale".to_owned(),
            Role::Nuisance => "an unknown of the adopted network".to_owned(),
            Role::Orientation(id) => {
                let set: &DirectionSet = self.set(id);
                let station: &str = self.name(set.station);
                match &set.name {
                    Some(name) => format!("{station}:z:{name}"),
                    None => format!("{station}:z"),
                }
            }
        }
    }
}
