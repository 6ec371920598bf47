//! The files in a tar or a zip archive. An archive is read as a folder is.

use std::io::{self, Cursor};

use rawzip::{CompressionMethod, ZipArchive};

use super::decompress::read_error;
use super::input::{Member, is_passed_over, natural_order};
use super::source::Source;
use crate::base::error::{Error, Result};
use crate::trace::Storage;

pub(in crate::import) fn is_archive(source: &Source) -> bool {
    source.head.starts_with(b"PK\x03\x04")
        || (source.head.get(257..262) == Some(b"ustar") && source.head[..257].contains(&0))
}

/// Lists the files of an archive in the order of their names.
pub(in crate::import) fn members(source: Source) -> Result<Vec<Member>> {
    let (name, bytes) = (source.name.clone(), source.into_storage()?);
    let members =
        if bytes.bytes().starts_with(b"PK\x03\x04") { of_zip(&bytes) } else { of_tar(&bytes) };
    let mut members = members.map_err(|error| match error.kind() {
        io::ErrorKind::Unsupported => Error::input(format!("{name}: {error}")),
        _ => read_error(&name, &error),
    })?;
    if members
        .iter()
        .any(|member| ["[Content_Types].xml", "META-INF/manifest.xml"].contains(&&*member.name))
    {
        return Err(Error::input(format!(
            "{name}: this is a spreadsheet or a document; save the sheet as CSV"
        )));
    }
    members.retain(|member| !member.name.split('/').any(is_passed_over));
    members.sort_by_cached_key(|member| natural_order(&member.name));
    members.iter_mut().for_each(|member| {
        member.name = format!("{name}/{}", member.name.trim_start_matches("./"))
    });
    if members.is_empty() {
        return Err(Error::input(format!(
            "{name}: the archive has no files to read; check the step that wrote it"
        )));
    }
    Ok(members)
}

fn part(archive: &Storage, start: u64, length: u64) -> io::Result<Storage> {
    let end = start.checked_add(length).filter(|&end| end <= archive.bytes().len() as u64);
    Ok(archive.part(start as usize..end.ok_or(io::ErrorKind::UnexpectedEof)? as usize))
}

fn of_tar(archive: &Storage) -> io::Result<Vec<Member>> {
    let (mut tar, mut members) = (tar::Archive::new(Cursor::new(archive.bytes())), Vec::new());
    for entry in tar.entries_with_seek()? {
        let entry = entry?;
        let (name, kind) = (
            String::from_utf8_lossy(&entry.path_bytes()).into_owned(),
            entry.header().entry_type(),
        );
        if kind.is_gnu_sparse() {
            return Err(io::Error::new(
                io::ErrorKind::Unsupported,
                format!("{name} is stored sparsely; unpack the archive first"),
            ));
        } else if kind.is_file() || kind.is_contiguous() {
            members.push(Member {
                name,
                bytes: part(archive, entry.raw_file_position(), entry.size())?,
                zipped: None,
            });
        }
    }
    Ok(members)
}

fn of_zip(archive: &Storage) -> io::Result<Vec<Member>> {
    let damaged = |error: rawzip::Error| io::Error::other(error.to_string());
    let zip = ZipArchive::from_slice(archive.bytes()).map_err(damaged)?;
    let (mut entries, mut members) = (zip.entries(), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let (name, method) = (
            String::from_utf8_lossy(entry.file_path().as_ref()).into_owned(),
            entry.compression_method(),
        );
        if entry.flags().is_encrypted()
            || ![CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&method)
        {
            let fault = format!(
                "{name} is encrypted, or packed with a method other than deflate; unpack the archive first"
            );
            return Err(io::Error::new(io::ErrorKind::Unsupported, fault));
        } else if !entry.is_dir() {
            let (start, end) =
                zip.get_entry(entry.wayfinder()).map_err(damaged)?.compressed_data_range();
            let zipped = Some((method == CompressionMethod::DEFLATE, entry.crc32()));
            members.push(Member { name, bytes: part(archive, start, end - start)?, zipped });
        }
    }
    Ok(members)
}
