//! The columns of an Arrow table, from the tables of its `Schema.fbs`.

use super::flatbuffer::Table;

const DEEPEST: usize = 16;
const MOST_FIELDS: usize = 100_000;

#[derive(Debug, Clone)]
pub(in crate::import) enum Type {
    /// The suffix is its unit of time, or its power of ten.
    Integer {
        bytes: usize,
        is_signed: bool,
        suffix: String,
    },
    Float {
        bytes: usize,
    },
    Bool,
    /// Text and lists carry the width of their offsets in bytes.
    Text(usize),
    TextView,
    Hash {
        bytes: usize,
    },
    List(usize),
    Struct,
    /// A column of any other type cannot be a cell. It carries the number of buffers to pass over.
    Other(usize),
}

#[derive(Debug, Clone)]
pub(in crate::import) struct Field {
    pub name: Vec<u8>,
    pub kind: Type,
    /// The id of its dictionary, and the type of the indices.
    pub(super) dictionary: Option<(i64, Type)>,
    pub(super) children: Vec<Field>,
}

fn integer(table: Table) -> Type {
    Type::Integer {
        bytes: table.scalar(0, 32u32) as usize / 8,
        is_signed: table.scalar(1, 0u8) != 0,
        suffix: String::new(),
    }
}

fn type_of(code: u8, table: Table) -> Option<Type> {
    let signed = |bits: u32, suffix: &str| Type::Integer {
        bytes: bits as usize / 8,
        is_signed: true,
        suffix: suffix.to_owned(),
    };
    let unit =
        |default: u16| ["s", "ms", "us", "ns"].get(usize::from(table.scalar(0, default))).copied();
    Some(match code {
        1 | 22 => Type::Other(0),
        2 => integer(table),
        3 if table.scalar(0, 0u16) == 0 => Type::Other(2),
        3 => Type::Float { bytes: if table.scalar(0, 0u16) == 1 { 4 } else { 8 } },
        4 | 5 => Type::Text(4),
        6 => Type::Bool,
        7 => signed(table.scalar(2, 128), &power_of_ten(table.scalar(1, 0))),
        8 if table.scalar(0, 1u16) == 0 => signed(32, "d"),
        8 => signed(64, "ms"),
        9 => signed(table.scalar(1, 32), unit(1)?),
        10 => signed(64, unit(0)?),
        11 | 17 => Type::Other(2),
        12 => Type::List(4),
        13 => Type::Struct,
        14 => Type::Other(1 + usize::from(table.scalar(0, 0u16))),
        15 => Type::Hash { bytes: table.scalar(0, 0u32) as usize },
        16 => Type::Other(1),
        18 => signed(64, unit(1)?),
        19 | 20 => Type::Text(8),
        21 => Type::List(8),
        23 | 24 => Type::TextView,
        25 | 26 => Type::Other(3),
        _ => return None,
    })
}

/// What follows the digits of a decimal.
pub(in crate::import) fn power_of_ten(scale: i32) -> String {
    if scale == 0 { String::new() } else { format!("e{}", -i64::from(scale)) }
}

fn field(table: Table, depth: usize, count: &mut usize) -> Option<Field> {
    *count += 1;
    (depth < DEEPEST && *count < MOST_FIELDS).then_some(())?;
    let usual = Type::Integer { bytes: 4, is_signed: true, suffix: String::new() };
    Some(Field {
        name: table.values(0).collect(),
        kind: type_of(table.scalar(2, 0), table.table(3)?)?,
        dictionary: table.table(4).map(|dictionary| {
            (dictionary.scalar(0, 0), dictionary.table(1).map_or(usual, integer))
        }),
        children: table
            .tables(5)
            .map(|child| field(child, depth + 1, count))
            .collect::<Option<_>>()?,
    })
}

/// Reads the fields of a schema. Returns `None` if it is damaged, big-endian, or has a type that is not known.
pub(super) fn fields(schema: Table) -> Option<Vec<Field>> {
    let mut count = 0;
    (schema.scalar(0, 0u16) == 0).then_some(())?;
    schema.tables(1).map(|table| field(table, 0, &mut count)).collect()
}
