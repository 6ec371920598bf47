//! The registry of input formats. A format is one line in [`FORMATS`], and either a file here or, if it is only a
//! list of columns, a declaration in the `tables.rs` of its folder.

mod block;
mod declaration;
pub(super) mod general;
pub(super) mod kv;
mod packets;
pub(super) mod snapshot;
pub(super) mod web;

pub(crate) use declaration::Format;

use super::open::fit::Fit;

pub(crate) const FORMATS: &[&Format] = &[
    &general::mrt::FORMAT,
    &general::keys::FORMAT,
    &general::csv::FORMAT,
    &general::jsonl::FORMAT,
    &PARQUET,
    &general::arrow::FORMAT,
    &general::oracle_general::FORMAT,
    &general::lcs::FORMAT,
    &general::key_array::NARROW,
    &general::key_array::WIDE,
    &web::access_log::FORMAT,
    &web::declared::USERS_OWN,
    &web::w3c::FORMAT,
    &web::declared::ALB,
    &web::declared::S3,
    &web::declared::HAPROXY,
    &web::declared::ENVOY,
    &web::declared::PROXY_MANAGER,
    &web::squid::FORMAT,
    &web::meta_cdn::FORMAT,
    &web::tables::WIKIMEDIA,
    &web::wikibench::FORMAT,
    &web::tables::TENCENT_PHOTO,
    &web::webcachesim::FORMAT,
    &kv::redis::FORMAT,
    &kv::memcached_watch::FORMAT,
    &kv::memcached_verbose::FORMAT,
    &packets::FORMAT,
    &kv::dns::DNSMASQ,
    &kv::dns::BIND,
    &kv::twitter::FORMAT,
    &kv::tables::META_KV,
    &kv::tables::IBM,
    &kv::rocksdb::BINARY,
    &kv::rocksdb::TEXT,
    &kv::mooncake::FORMAT,
    &kv::mooncake::BAILIAN,
    &block::arc::FORMAT,
    &block::vscsi::FORMAT,
    &block::tables::MSR,
    &block::tables::SPC,
    &block::tables::ALIBABA,
    &block::tencent::FORMAT,
    &block::tables::SYSTOR,
    &block::disksim::FORMAT,
    &block::tables::TECTONIC,
    &block::tables::THESIOS,
    &block::tables::K5,
    &block::tables::FIU,
    &block::etw::FORMAT,
    &block::blkparse::FORMAT,
    &block::fio::FORMAT,
    &block::memory::ADDRESS,
    &block::memory::LACKEY,
];

/// Parquet is recognised even in a build that cannot read it.
const PARQUET: Format = Format::new(
    "parquet",
    "Apache Parquet",
    |source, _| {
        // Text could start with the same four letters, but not with a control character after them.
        let is_control = |byte: &u8| *byte < b' ' && !byte.is_ascii_whitespace();
        let rest = source.head.strip_prefix(b"PAR1").unwrap_or_default();
        Fit::Sure.when(rest.iter().take(2).any(is_control))
    },
    #[cfg(feature = "parquet")]
    general::parquet::read,
    #[cfg(not(feature = "parquet"))]
    |source, _| {
        Err(crate::Error::input("this build cannot read Parquet; build with the default features")
            .at(source.name))
    },
)
.with_columns();
