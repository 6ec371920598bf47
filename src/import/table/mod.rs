//! Tables with columns of any order and name: what they look like, and what their cells mean.

mod cell_reader;
pub(super) mod choices;
pub(super) mod columnar;
mod delimited;
mod http_row;
mod key_column;
pub(super) mod layout;
mod mapping;
mod meaning;
mod roles;
mod row;
mod shape;
pub(super) mod vendors;

pub(super) use cell_reader::CellReader;
pub(super) use delimited::each_row;
pub(super) use shape::Shape;
