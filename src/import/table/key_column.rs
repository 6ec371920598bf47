//! Which column of a table is the key, where the user has not said.

use super::roles::{HeaderMeaning, Role, URL_HEADERS, position_among, simplified};
use super::shape::Shape;
use crate::base::error::{Error, Result};
use crate::base::text::quoted;
use crate::import::http::{Method, is_ip_address, is_url, request_line};
use crate::import::text::fields::Fields;
use crate::import::text::json::split_array;

pub(super) fn is_request_line(cell: &[u8]) -> bool {
    request_line(cell).is_some_and(|(method, _)| Method::of(method).is_some())
}

fn is_target(cell: &[u8]) -> bool {
    cell.starts_with(b"/") || is_url(cell) || is_request_line(cell)
}

pub(super) fn is_list(cell: &[u8]) -> bool {
    split_array(cell, &mut Fields::default()).is_some()
}

/// The error for two columns with an equal claim to a role.
pub(super) fn tie(shape: &Shape, role: Role, first: usize, second: usize) -> Error {
    let ([a, b], name) = ([first, second].map(|at| quoted(&shape.headers[at])), role.name());
    Error::input(format!(
        "both {a} and {b} could be the {name}; choose with --columns {name}={} or {name}={}",
        first + 1,
        second + 1
    ))
}

/// Chooses the key among the columns that are `free`.
pub(super) fn choose(shape: &Shape, free: &[usize]) -> Result<Option<usize>> {
    let rank = |at: usize| {
        HeaderMeaning::in_role(&shape.headers[at], Role::Key).map(|meaning| meaning.rank)
    };
    let is_new_each_time = |at: usize| shape.cells(at).count() > 1 && !shape.repeats(at);
    let is_no_object = |at: usize| is_new_each_time(at) || shape.most_cells(at, is_ip_address);

    let urls =
        free.iter().filter_map(|&at| Some((position_among(&shape.headers[at], URL_HEADERS)?, at)));
    let mut url = urls
        .filter(|&(_, at)| rank(at) == Some(1) || shape.most_cells(at, is_target))
        .min()
        .map(|url| url.1);
    let mut others: Vec<usize> = free
        .iter()
        .copied()
        .filter(|&at| {
            rank(at) <= Some(1)
                && rank(at).is_some()
                && position_among(&shape.headers[at], URL_HEADERS).is_none()
        })
        .collect();
    if url.is_none() && others.iter().all(|&at| is_no_object(at)) {
        let is_unnamed_url = |at: &&usize| {
            !simplified(&shape.headers[**at]).contains("refer")
                && !others.contains(at)
                && shape.most_cells(**at, is_target)
        };
        if let [&only] = free.iter().filter(is_unnamed_url).collect::<Vec<_>>()[..] {
            url = Some(only);
        }
    }
    if let Some(url) = url {
        // A column that is called "key" gives way only to a URL that does repeat.
        others.retain(|&at| !is_no_object(at) || (rank(at) == Some(0) && !shape.repeats(url)));
        others.push(url);
    }
    if others.iter().any(|&at| rank(at) == Some(0)) {
        others.retain(|&at| rank(at) == Some(0));
    }
    others.sort_unstable();
    let list = free.iter().find(|&&at| !others.contains(&at) && shape.most_cells(at, is_list));
    // A few rows do not outweigh a header that says "key".
    let list =
        list.filter(|_| shape.rows.len() >= 8 || others.iter().all(|&at| rank(at) != Some(0)));
    match (&others[..], list) {
        (&[first, second, ..], _) => Err(tie(shape, Role::Key, first, second)),
        (&[key], Some(&list)) if url.is_none() && is_new_each_time(key) => {
            let [key, list] = [key, list].map(|at| String::from_utf8_lossy(&shape.headers[at]));
            Err(Error::input(format!(
                "\"{key}\" is new on every row, so the objects may be the members of the list \"{list}\"; choose with --columns key={list} or key={key}"
            )))
        }
        (keys, _) => Ok(keys.first().copied()),
    }
}
