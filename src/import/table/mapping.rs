//! Gives each role its column: the user's choice, else the vendor's, else the one whose header and cells say so.

use super::choices::ColumnChoices;
use super::key_column::{self, is_request_line, tie};
use super::roles::{HeaderMeaning, ROLES, Role, URL_HEADERS, position_among, simplified};
use super::shape::Shape;
use super::vendors::Vendor;
use crate::base::error::{Error, Result};
use crate::import::http::{Method, is_url, outcome};
use crate::import::text::time::date_ns;
use crate::import::text::values::{Notation, operation};
use crate::trace::Recorded;

#[derive(Clone, Default)]
pub(super) struct Mapping {
    /// The column of each role, counted from 0.
    columns: [Option<usize>; ROLES.len()],
    /// The unit of time that a role's header gives.
    units_ns: [Option<u64>; ROLES.len()],
    /// The columns that are joined to the key's.
    pub more_of_key: Vec<usize>,
    pub vendor: Option<&'static Vendor>,
    /// Whether the rows are HTTP requests, and whether the operation is known to be their method.
    pub is_http: bool,
    pub has_method: bool,
}

/// Whether a cell could have this role.
fn bears_out(role: Role, header: &[u8], cell: &[u8], notation: Notation) -> bool {
    match role {
        Role::Size | Role::FullSize | Role::ContentLength | Role::Offset => {
            notation.size(cell).is_ok()
        }
        Role::Time => notation.decimal(cell).is_some() || date_ns(cell, None).is_ok(),
        Role::Op => {
            cell[0].is_ascii_alphabetic()
                && (operation(cell).is_some() || Method::of(cell).is_some())
        }
        Role::Status => {
            Notation::of(b',').whole(cell).is_ok_and(|status| (100..600).contains(&status))
        }
        // A status of 0 or 1 could mean anything.
        Role::Outcome if matches!(cell, b"0" | b"1" | b"0.0" | b"1.0" | b"true" | b"false") => {
            ["hit", "cache"].iter().any(|word| simplified(header).contains(word))
        }
        Role::Outcome => outcome(cell) != Recorded::Unknown,
        Role::Latency => cell[0].is_ascii_digit(),
        _ => true,
    }
}

impl Mapping {
    pub(super) fn new(shape: &Shape, choices: &ColumnChoices) -> Result<Self> {
        let mut mapping = Self {
            vendor: shape.vendor.or_else(|| Vendor::of(&shape.headers)),
            has_method: choices.has_method,
            ..Self::default()
        };
        for (role, columns) in choices.resolve(&shape.headers, shape.width)? {
            if let Some((&first, more)) = columns.split_first() {
                mapping.assign(
                    role,
                    first,
                    shape
                        .headers
                        .get(first)
                        .and_then(|header| HeaderMeaning::in_role(header, role)?.unit_ns),
                );
                mapping.more_of_key.extend(more);
                mapping.is_http |= role.is_of_http() || choices.has_method;
            }
        }
        if mapping.get(Role::Offset).and(mapping.get(Role::Sector)).is_some() {
            return Err(Error::usage("--columns takes only one of offset and sector"));
        }
        match mapping.vendor {
            Some(vendor) => mapping.follow(vendor, shape, choices),
            None => mapping.infer(shape, choices)?,
        }
        // A date with no time of day beside it is the time.
        if mapping.get(Role::Time).is_none() {
            let date = mapping.columns[Role::Date as usize].take();
            mapping.columns[Role::Time as usize] = date.filter(|_| !choices.settles(Role::Time));
        }
        Ok(mapping)
    }

    fn follow(&mut self, vendor: &Vendor, shape: &Shape, choices: &ColumnChoices) {
        let meanings = shape.headers.iter().enumerate().flat_map(|(at, header)| {
            vendor.meanings(header).map(move |(role, rank, unit_ns)| (rank, role, at, unit_ns))
        });
        let mut meanings: Vec<_> = meanings.filter(|meaning| !choices.settles(meaning.1)).collect();
        meanings.sort_by_key(|meaning| std::cmp::Reverse(meaning.0));
        meanings.into_iter().for_each(|(_, role, at, unit_ns)| self.assign(role, at, unit_ns));
        (self.is_http, self.has_method) = (true, true);
    }

    fn infer(&mut self, shape: &Shape, choices: &ColumnChoices) -> Result<()> {
        if !choices.settles(Role::Key) && !self.has_address() {
            let free: Vec<usize> = (0..shape.headers.len()).filter(|&at| !self.uses(at)).collect();
            self.columns[Role::Key as usize] = key_column::choose(shape, &free)?;
        }
        for role in [Role::Op, Role::Ttl, Role::Status] {
            self.find(role, shape, choices)?;
        }
        let methods = self.get(Role::Op).filter(|&at| {
            shape.headers.get(at).is_some_and(|header| {
                ["method", "verb"].iter().any(|word| simplified(header).contains(word))
            })
        });
        self.has_method |= methods.is_some_and(|at| {
            shape.most_cells(at, |cell| Method::of(cell).is_some() && cell[0].is_ascii_uppercase())
        });
        self.is_http |=
            self.has_method || self.get(Role::Status).is_some() || self.looks_like_http(shape);
        // The address of a block has its device beside it, where a URL would have a kind of phone.
        let key_header =
            self.get(Role::Key).map(|key| shape.headers.get(key).map_or(&[][..], Vec::as_slice));
        let is_of_blocks = key_header.is_none_or(|header| {
            position_among(header, "lbn lba block blockid page pageid address addr").is_some()
        });
        for role in ROLES
            .iter()
            .map(|role| role.0)
            .filter(|role| role.is_of_http())
            .chain(ROLES.iter().map(|role| role.0))
        {
            let applies = match role {
                Role::Key => false,
                Role::Offset | Role::Sector => !self.is_http && !self.has_address(),
                Role::Volume => is_of_blocks && !self.is_http,
                _ => self.is_http || !role.is_of_http(),
            };
            if applies {
                self.find(role, shape, choices)?;
            }
        }
        Ok(())
    }

    /// A path alone may as well be a file's, and a column that is called "key" is taken as it is.
    fn looks_like_http(&self, shape: &Shape) -> bool {
        let header = |role| self.header(role, shape);
        let (Some(key), name) = (self.get(Role::Key), header(Role::Key)) else { return false };
        let has_header = |role| {
            shape.headers.iter().any(|header| HeaderMeaning::in_role(header, role).is_some())
        };
        let has_parts =
            (has_header(Role::Host) || has_header(Role::Query)) && !has_header(Role::Offset);
        header(Role::Ttl).starts_with("maxage")
            || self
                .get(Role::Op)
                .is_some_and(|at| shape.most_cells(at, |cell| cell.starts_with(b"REST.")))
            || (name != "path"
                && position_among(name.as_bytes(), URL_HEADERS).is_some()
                && !has_header(Role::Offset))
            || (name != "key"
                && shape.most_cells(key, |cell| {
                    is_url(cell) || is_request_line(cell) || (cell.starts_with(b"/") && has_parts)
                }))
    }

    /// Gives an open role the free column with the best claim to it.
    fn find(&mut self, role: Role, shape: &Shape, choices: &ColumnChoices) -> Result<()> {
        if choices.settles(role) || self.get(role).is_some() {
            return Ok(());
        }
        let is_borne_out = |at: usize| {
            shape.cells(at).next().is_none()
                || shape.most_cells(at, |cell| {
                    bears_out(role, &shape.headers[at], cell, Notation::of(shape.delimiter))
                })
        };
        let is_sure = |meaning: &HeaderMeaning| {
            meaning.rank <= 1 && !matches!(role, Role::Status | Role::Outcome | Role::Latency)
        };
        let meanings = shape.headers.iter().enumerate().filter(|(at, _)| !self.uses(*at));
        let meanings =
            meanings.filter_map(|(at, header)| Some((at, HeaderMeaning::in_role(header, role)?)));
        let mut found: Vec<_> =
            meanings.filter(|(at, meaning)| is_sure(meaning) || is_borne_out(*at)).collect();
        found.sort_by_key(|(_, meaning)| meaning.rank);
        match found[..] {
            [(first, a), (second, b), ..] if a.rank == b.rank && is_sure(&a) => {
                return Err(tie(shape, role, first, second));
            }
            [(at, meaning), ..] => self.assign(role, at, meaning.unit_ns),
            [] => {}
        }
        Ok(())
    }

    #[inline]
    pub(super) fn get(&self, role: Role) -> Option<usize> {
        self.columns[role as usize]
    }

    /// Whether the rows are addresses on a device, in bytes or in sectors.
    #[inline]
    pub(super) fn has_address(&self) -> bool {
        self.get(Role::Offset).or(self.get(Role::Sector)).is_some()
    }

    /// The simplified header of a role's column, which is empty if there is none.
    pub(super) fn header(&self, role: Role, shape: &Shape) -> String {
        self.get(role)
            .and_then(|at| shape.headers.get(at))
            .map_or(String::new(), |header| simplified(header))
    }

    pub(super) fn unit_ns(&self, role: Role) -> Option<u64> {
        self.units_ns[role as usize]
    }

    pub(super) fn assign(&mut self, role: Role, column: usize, unit_ns: Option<u64>) {
        (self.columns[role as usize], self.units_ns[role as usize]) = (Some(column), unit_ns);
    }

    pub(super) fn forget(&mut self, role: Role) {
        self.columns[role as usize] = None;
    }

    pub(super) fn uses(&self, column: usize) -> bool {
        self.columns.contains(&Some(column)) || self.more_of_key.contains(&column)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Role, usize)> {
        ROLES.iter().zip(self.columns).filter_map(|(role, column)| Some((role.0, column?)))
    }
}
