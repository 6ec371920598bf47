//! The registry of input formats. A format is one file here and one line in [`FORMATS`].

mod block;
mod declaration;
pub(super) mod general;
mod kv;
pub(super) mod web;

pub(crate) use declaration::Format;

use super::open::fit::Fit;
use crate::base::registry::RegistryEntry;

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
    &web::wikimedia::FORMAT,
    &web::wikibench::FORMAT,
    &web::tencent_photo::FORMAT,
    &web::webcachesim::FORMAT,
    &kv::redis::FORMAT,
    &kv::memcached_watch::FORMAT,
    &kv::memcached_verbose::FORMAT,
    &kv::dns::DNSMASQ,
    &kv::dns::BIND,
    &kv::twitter::FORMAT,
    &kv::meta_kv::FORMAT,
    &kv::ibm::FORMAT,
    &kv::rocksdb::BINARY,
    &kv::rocksdb::TEXT,
    &kv::mooncake::FORMAT,
    &kv::mooncake::BAILIAN,
    &block::arc::FORMAT,
    &block::vscsi::FORMAT,
    &block::msr::FORMAT,
    &block::spc::FORMAT,
    &block::alibaba::FORMAT,
    &block::tencent::FORMAT,
    &block::systor::FORMAT,
    &block::disksim::FORMAT,
    &block::tectonic::FORMAT,
    &block::tables::THESIOS,
    &block::tables::K5,
    &block::tables::FIU,
    &block::etw::FORMAT,
    &block::blkparse::FORMAT,
    &block::fio::FORMAT,
    &block::memory::ADDRESS,
    &block::memory::LACKEY,
];

/// It is recognised even in a build that cannot read it.
const PARQUET: Format = Format {
    entry: RegistryEntry { name: "parquet", about: "Apache Parquet", params: &[] },
    has_columns: true,
    has_time_unit: true,
    detect: |source, _| {
        Fit::Sure.when(
            source.head.starts_with(b"PAR1")
                && source
                    .head
                    .iter()
                    .skip(4)
                    .take(2)
                    .any(|&byte| byte < b' ' && !byte.is_ascii_whitespace()),
        )
    },
    #[cfg(feature = "parquet")]
    read: general::parquet::read,
    #[cfg(not(feature = "parquet"))]
    read: |source, _| {
        Err(crate::Error::input("this build cannot read Parquet; build with the default features")
            .at(source.name))
    },
};
