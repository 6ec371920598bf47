//! Tables with columns of any order and name: what they look like, and what their cells mean.

mod cells;
pub(super) mod columnar;
pub(super) mod columns;
pub(super) mod json;
pub(super) mod layout;
mod rows;
mod shape;

pub(super) use cells::CellReader;
pub(super) use rows::each_row;
pub(super) use shape::Shape;
