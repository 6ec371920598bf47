//! Tables with columns of any order and name: what they look like, and what their cells mean.

mod cells;
pub(super) mod choices;
pub(super) mod columnar;
mod key_column;
pub(super) mod layout;
mod mapping;
mod meaning;
mod roles;
mod rows;
mod shape;
pub(super) mod vendors;

pub(super) use cells::CellReader;
pub(super) use rows::each_row;
pub(super) use shape::Shape;
