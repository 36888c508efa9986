//! A sigma that may depend on the length of the line.

use std::sync::Arc;

/// `constant + per_length · d + per_root_length · √d`, in metres or radians.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terms {
    pub constant: f64,
    pub per_length: f64,
    pub per_root_length: f64,
}

impl Terms {
    pub fn as_array(self) -> [f64; 3] {
        [self.constant, self.per_length, self.per_root_length]
    }

    fn combine(self, other: Self, with: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            constant: with(self.constant, other.constant),
            per_length: with(self.per_length, other.per_length),
            per_root_length: with(self.per_root_length, other.per_root_length),
        }
    }

    fn needs_length(self) -> bool {
        self.per_length != 0.0 || self.per_root_length != 0.0
    }

    fn at(self, length: f64) -> f64 {
        self.constant + self.per_length * length + self.per_root_length * length.sqrt()
    }
}

/// Terms that are added, plus the root of the sum of squares of others. Each observation has one,
/// so the usual kind is kept small.
#[derive(Clone, Debug, PartialEq)]
pub struct Sigma(Kind);

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    Constant(f64),
    General(Arc<(Terms, Vec<Terms>)>),
}

impl Default for Sigma {
    fn default() -> Self {
        Self::constant(0.0)
    }
}

impl From<Terms> for Sigma {
    fn from(added: Terms) -> Self {
        Self::new(added, Vec::new())
    }
}

impl Sigma {
    const MOST_PARTS: usize = 100;

    fn new(added: Terms, quadrature: Vec<Terms>) -> Self {
        if quadrature.is_empty() && !added.needs_length() {
            return Self::constant(added.constant);
        }
        Self(Kind::General(Arc::new((added, quadrature))))
    }

    pub fn constant(constant: f64) -> Self {
        Self(Kind::Constant(constant))
    }

    pub fn added(&self) -> Terms {
        match &self.0 {
            Kind::General(parts) => parts.0,
            &Kind::Constant(constant) => Terms {
                constant,
                ..Terms::default()
            },
        }
    }

    pub fn quadrature(&self) -> &[Terms] {
        match &self.0 {
            Kind::General(parts) => &parts.1,
            Kind::Constant(_) => &[],
        }
    }

    /// `None` for two `rss` groups, whose sum no instrument is specified by.
    pub fn plus(&self, other: &Self) -> Option<Self> {
        (self.quadrature().is_empty() || other.quadrature().is_empty()).then(|| {
            let added: Terms = self.added().combine(other.added(), |a, b| a + b);
            Self::new(added, [self.quadrature(), other.quadrature()].concat())
        })
    }

    /// `None` if a part is itself an `rss` group with something added.
    pub fn rss(parts: &[Self]) -> Option<Self> {
        let mut terms: Vec<Terms> = Vec::new();
        for part in parts {
            match part.quadrature() {
                [] => terms.push(part.added()),
                group if part.added() == Terms::default() => terms.extend_from_slice(group),
                _ => return None,
            }
        }
        (terms.len() <= Self::MOST_PARTS).then(|| Self::new(Terms::default(), terms))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let scale = |terms: &Terms| terms.combine(*terms, |a, _| a * factor);
        let quadrature: Vec<Terms> = self.quadrature().iter().map(scale).collect();
        Self::new(scale(&self.added()), quadrature)
    }

    pub fn terms(&self) -> impl Iterator<Item = Terms> {
        std::iter::once(self.added()).chain(self.quadrature().iter().copied())
    }

    pub fn needs_length(&self) -> bool {
        matches!(self.0, Kind::General(_)) && self.terms().any(Terms::needs_length)
    }

    /// The sigma of a line of this length.
    pub fn at(&self, length: f64) -> f64 {
        if let Kind::Constant(constant) = self.0 {
            return constant;
        }
        let squares: f64 = self
            .quadrature()
            .iter()
            .map(|terms| terms.at(length).powi(2))
            .sum();
        self.added().at(length) + squares.sqrt()
    }
}
