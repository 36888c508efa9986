//! Help with typing, for any front end. All of it comes from the declarations of the language.

pub mod completion;
pub mod hover;
pub mod live;
pub mod places;
pub mod said;
pub mod stations;
#[cfg(test)]
mod textmate;
pub mod tokens;
