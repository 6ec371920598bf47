//! What a table's columns can mean, and the headers by which each meaning is known.

use std::sync::LazyLock;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Role {
    Key,
    Size,
    Time,
    Date,
    Op,
    Client,
    Transaction,
    Ttl,
    Count,
    Offset,
    Sector,
    Volume,
    Host,
    Query,
    Status,
    Range,
    RangeEnd,
    FullSize,
    ContentLength,
    CacheControl,
    Outcome,
    Latency,
}

/// The headers of a URL, a path or a request line, the best first.
pub(super) const URL_HEADERS: &str = "url requesturl fullurl urlfull httpurl requesturi urloriginal httptarget uri csuristem urlpath \
    requestpath httppath pathname path resource endpoint target request requestline httprequest";

/// Each role, its name in `--columns`, its usual headers, and its others, as [`simplified`] leaves them. Two usual
/// headers in one table are a tie. The others count only where the cells bear them out, and the first is best.
#[rustfmt::skip]
pub(super) const ROLES: [(Role, &str, &str, &str); 22] = [
    (Role::Key, "key", "keys cachekey id object objectid objectkey obj objid oid item itemid url uri path file filename lbn lba \
        block blockid page pageid address addr hash", URL_HEADERS),
    (Role::Size, "size", "bytes sizebytes sizeb objectsize objsize valuesize filesize length len contentlength responsesize",
        "bodybytessent bodybytes responsebodybytes responsebodysize bytessent sentbytes scbytes responsebytes respbytes \
        responselength bytesout blocksize iosize itemsize sizeinbytes"),
    (Role::Time, "time", "timestamp ts datetime clocktime optime epoch unixtime",
        "msec timeiso8601 timelocal starttime eventtime timestart requesttimestamp"),
    (Role::Date, "date", "", ""),
    (Role::Op, "op", "operation optype iotype method command cmd action rw verb",
        "requestmethod httpmethod httprequestmethod csmethod reqmethod type opname opcode"),
    (Role::Client, "client", "clientid user userid tenant tenantid", "remoteaddr clientip remoteip cip clientaddress clientaddr ip caller"),
    (Role::Transaction, "transaction", "transactionid txn txnid tx txid xid", ""),
    (Role::Ttl, "ttl", "timetolive maxage", ""),
    (Role::Count, "count", "opcount repeat repeats cnt", ""),
    (Role::Offset, "offset", "byteoffset offsetbytes", "fileoffset iooffset"),
    (Role::Sector, "sector", "", ""),
    (Role::Volume, "volume", "volumeid device deviceid dev disk disknumber lun asu", ""),
    (Role::Host, "host", "", "httphost requesthost xhostheader cshost urldomain vhost virtualhost authority servername domain \
        hostname site bucket bucketname"),
    (Role::Query, "query", "", "querystring args csuriquery urlquery requestquery qs params"),
    (Role::Status, "status", "", "statuscode httpstatus httpstatuscode responsestatus responsecode scstatus \
        httpresponsestatuscode responsestatuscode httpcode code response"),
    (Role::Range, "range", "", "senthttpcontentrange contentrange httprange byterange scrangestart rangestart"),
    (Role::RangeEnd, "range-end", "", "scrangeend"),
    (Role::FullSize, "full-size", "", "objectsize objsize filesize totalsize"),
    (Role::ContentLength, "content-length", "", "upstreamhttpcontentlength senthttpcontentlength sccontentlen responsecontentlength"),
    (Role::CacheControl, "cache-control", "", "senthttpcachecontrol upstreamhttpcachecontrol"),
    (Role::Outcome, "outcome", "", "upstreamcachestatus cachestatus xedgeresulttype xcache cacheresult responsestate handling cachehit \
        ishit hit cached cache status result"),
    (Role::Latency, "latency", "", "requesttime responsetime timetaken duration elapsed upstreamresponsetime"),
];

/// The headers of each role, with the [`HeaderMeaning::rank`] of each.
static RANKED_HEADERS: LazyLock<[Vec<(String, usize)>; ROLES.len()]> = LazyLock::new(|| {
    ROLES.map(|(_, name, usual, others)| {
        let ranked =
            [(name, 0)].into_iter().chain(usual.split_whitespace().map(|header| (header, 1)));
        ranked
            .chain(others.split_whitespace().zip(2..))
            .map(|(header, rank)| (header.replace('-', ""), rank))
            .collect()
    })
});

/// A header's ASCII letters and digits in lower case: `Object ID` is `objectid`.
pub(super) fn simplified(header: &[u8]) -> String {
    let kept = header.iter().filter(|byte| byte.is_ascii_alphanumeric());
    kept.map(|byte| char::from(byte.to_ascii_lowercase())).collect()
}

/// Where a header stands in a list of simplified names.
pub(super) fn position_among(header: &[u8], names: &str) -> Option<usize> {
    let header = simplified(header);
    names.split_whitespace().position(|name| name == header)
}

/// What a header says of its column.
#[derive(Debug, Clone, Copy)]
pub(in crate::import) struct HeaderMeaning {
    pub role: Role,
    /// The rank is 0 for the role's own name, 1 for a usual header, and more for the others.
    pub(super) rank: usize,
    /// The unit that ends a header such as `time_ms`.
    pub unit_ns: Option<u64>,
}

impl HeaderMeaning {
    pub(super) fn of(header: &[u8]) -> Option<Self> {
        let header = simplified(header);
        ROLES.iter().find_map(|role| Self::of_simplified(&header, role.0))
    }

    pub(super) fn in_role(header: &[u8], role: Role) -> Option<Self> {
        Self::of_simplified(&simplified(header), role)
    }

    fn of_simplified(header: &str, role: Role) -> Option<Self> {
        let is_timed = matches!(role, Role::Time | Role::Ttl | Role::Latency);
        RANKED_HEADERS[role as usize].iter().find_map(|(known, rank)| {
            let unit = header.strip_prefix(known)?;
            let unit_ns = crate::base::units::time_unit(unit).filter(|_| is_timed);
            (unit.is_empty() || unit_ns.is_some()).then_some(Self { role, rank: *rank, unit_ns })
        })
    }

    /// Whether `cell` is the name of a key column, with nothing odd that a key might have.
    pub(super) fn names_key(cell: &[u8]) -> bool {
        let plain = cell.iter().all(|c| c.is_ascii_alphabetic() || b" _-#".contains(c));
        plain && Self::of(cell).is_some_and(|meaning| meaning.role.names_object())
    }
}

impl Role {
    /// Whether the column says which object a row is about.
    pub(super) fn names_object(self) -> bool {
        matches!(self, Role::Key | Role::Offset | Role::Sector)
    }

    /// Whether it makes sense only for HTTP requests.
    pub(super) fn is_of_http(self) -> bool {
        (Role::Host as u8..=Role::CacheControl as u8).contains(&(self as u8))
    }

    pub(super) fn name(self) -> &'static str {
        ROLES[self as usize].1
    }
}
