//! Every change logs its inverse. Errors, `try`, `undo` and `redo` all go back through that log.

use std::sync::Arc;

use compact_str::CompactString;
use rustc_hash::FxHashMap;

use super::{Dice, Value};
use crate::network::{Edit, Network, Snapshot};
use crate::syntax::ast::Procedure;
use crate::units::Date;

/// Everything that statements can change, and `undo` can change back.
#[derive(Default)]
pub struct State {
    pub network: Network,
    /// The script's variables, then those of each procedure that is running.
    pub scopes: Vec<FxHashMap<CompactString, Value>>,
    pub procedures: FxHashMap<CompactString, Arc<Procedure>>,
    pub checkpoints: FxHashMap<CompactString, Remembered>,
    pub dice: Dice,
    /// What takes back each change, oldest first.
    pub log: Vec<Undo>,
}

#[derive(Clone)]
pub enum Undo {
    Edit(Edit),
    Binding(Box<(CompactString, Binding)>),
    Dice(Box<Dice>),
}

/// What a name stands for, if anything.
#[derive(Clone)]
pub enum Binding {
    /// With the number of its scope.
    Variable(usize, Option<Value>),
    Procedure(Option<Arc<Procedure>>),
    Checkpoint(Option<Remembered>),
}

/// What a checkpoint holds.
#[derive(Clone)]
pub struct Remembered {
    pub snapshot: Arc<Snapshot>,
    /// When it was observed, if it is an epoch.
    pub date: Option<Date>,
}

/// Returns what the name stood for.
fn swap<T>(
    names: &mut FxHashMap<CompactString, T>,
    name: &CompactString,
    new: Option<T>,
) -> Option<T> {
    match new {
        Some(new) => names.insert(name.clone(), new),
        None => names.remove(name),
    }
}

impl State {
    /// A procedure's own variable, or else the script's.
    pub fn variable(&self, name: &str) -> Option<&Value> {
        let innermost: &FxHashMap<CompactString, Value> = self.scopes.last()?;
        innermost.get(name).or_else(|| self.scopes[0].get(name))
    }

    pub fn set_variable(&mut self, name: &CompactString, value: Value) {
        let scope: usize = self.scopes.len() - 1;
        self.bind(name.clone(), Binding::Variable(scope, Some(value)));
    }

    pub fn bind(&mut self, name: CompactString, binding: Binding) {
        self.apply_logged(Undo::Binding(Box::new((name, binding))));
    }

    pub fn set_dice(&mut self, dice: Dice) {
        self.apply_logged(Undo::Dice(Box::new(dice)));
    }

    /// Returns the inverse.
    fn apply(&mut self, change: Undo) -> Undo {
        let (name, binding) = match change {
            Undo::Edit(edit) => return Undo::Edit(self.network.apply(edit)),
            Undo::Dice(dice) => return Undo::Dice(std::mem::replace(&mut self.dice, *dice).into()),
            Undo::Binding(named) => *named,
        };
        let old: Binding = match binding {
            Binding::Variable(scope, value) => {
                Binding::Variable(scope, swap(&mut self.scopes[scope], &name, value))
            }
            Binding::Procedure(procedure) => {
                Binding::Procedure(swap(&mut self.procedures, &name, procedure))
            }
            Binding::Checkpoint(network) => {
                Binding::Checkpoint(swap(&mut self.checkpoints, &name, network))
            }
        };
        Undo::Binding(Box::new((name, old)))
    }

    pub(super) fn apply_logged(&mut self, change: Undo) {
        let inverse: Undo = self.apply(change);
        self.log.push(inverse);
    }

    /// Takes back the log from `mark` on, and returns what would do it again, last first.
    pub(super) fn roll_back(&mut self, mark: usize) -> Vec<Undo> {
        let undone: Vec<Undo> = self.log.split_off(mark.min(self.log.len()));
        let mut inverses: Vec<Undo> = Vec::new();
        for change in undone.into_iter().rev() {
            inverses.push(self.apply(change));
        }
        inverses
    }

    /// Drops the entries for variables that are `needless`, so that a long loop logs little.
    pub(super) fn forget_variables(
        &mut self,
        mark: usize,
        mut needless: impl FnMut(usize, &CompactString) -> bool,
    ) {
        let is_needless = |change: &mut Undo| match change {
            Undo::Binding(named) => {
                matches!(named.1, Binding::Variable(scope, _) if needless(scope, &named.0))
            }
            Undo::Edit(_) | Undo::Dice(_) => false,
        };
        for change in self.log.extract_if(mark.., is_needless) {
            drop(change);
        }
    }

    /// The inverse of each edit of the network, from `mark` in the log on.
    pub fn edits_since(&self, mark: usize) -> impl Iterator<Item = &Edit> {
        let changes = self.log[mark.min(self.log.len())..].iter();
        changes.filter_map(|change| match change {
            Undo::Edit(edit) => Some(edit),
            Undo::Binding(_) | Undo::Dice(_) => None,
        })
    }

    pub(super) fn is_edited_since(&self, mark: usize) -> bool {
        self.edits_since(mark).next().is_some()
    }
}
