//! The load of the back-shifting paper (Cho, 2005): each transaction reads distinct pages, and
//! writes some of them straight after reading them.

use hashbrown::HashSet;

use super::declaration::{Generator, Workload};
use super::emitter::Emitter;
use super::hotcold::{HOT_PROB, HOT_SHARE, HotCold};
use super::zipf::{ALPHA, Zipf};
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, PROBABILITY, Param, Params};
use crate::base::random::Random;
use crate::base::registry::RegistryEntry;
use crate::trace::{MAX_OBJECTS, Op, Record};

const TRANSACTIONS: Param =
    Param::new("transactions", "10k", Kind::Count(1, 1 << 36), "how many to make in all");
const PER_CLIENT: Param = Param::new(
    "transactions-per-client",
    "none",
    Kind::Count(1, 1 << 36),
    "or how many for each client",
);
const CLIENTS: Param =
    Param::new("clients", "10", Kind::Count(1, 1_000_000), "who runs them, in turn");
const PAGES: Param =
    Param::new("pages", "1250", Kind::Count(1, MAX_OBJECTS), "the size of the database");
const SIZE: Param =
    Param::new("transaction-size", "20", Kind::Count(1, 100_000), "the pages that one reads");
const WRITE_PROB: Param =
    Param::new("write-prob", "0.2", PROBABILITY, "the chance that a page is then written");
const ACCESS: Param = Param::new(
    "access",
    "zipf",
    Kind::Choice(&["zipf", "hotcold", "uniform", "client-hot", "private"]),
    "how pages are chosen; under the last two each client has hot pages of its own",
);
const OWN_PAGES: Param = Param::new(
    "own-pages",
    "none",
    Kind::Count(1, MAX_OBJECTS),
    "how many those are, if not 50 under client-hot and 25 under private",
);

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "transactions",
        about: "read-then-write transactions, for client-server and broadcast-txn",
        params: &[
            &TRANSACTIONS,
            &PER_CLIENT,
            &CLIENTS,
            &PAGES,
            &SIZE,
            &WRITE_PROB,
            &ACCESS,
            &ALPHA,
            &HOT_SHARE,
            &HOT_PROB,
            &OWN_PAGES,
        ],
    },
    generator: Generator::Records(generate),
};

/// After this many draws of pages that it has already, a transaction takes the lowest other one.
const MOST_DRAWS: usize = 1000;

/// How a client chooses its pages. The last two are recalled from Franklin, Carey and Livny (1997).
enum Access {
    Zipf(Zipf),
    HotCold(HotCold),
    Uniform(u64),
    /// Each client has `own` hot pages, and its cold ones are all the others.
    ClientHot {
        choice: HotCold,
        own: u64,
        pages: u64,
    },
    /// The hot pages lie below `shared`. All clients have the pages from there on as their cold ones, and only read them.
    Private {
        choice: HotCold,
        own: u64,
        shared: u64,
    },
}

impl Access {
    fn new(params: &Params, clients: u64, pages: u64) -> Result<Self> {
        let name = params.text(&ACCESS);
        let users = [
            (&ALPHA, &["zipf"][..]),
            (&HOT_SHARE, &["hotcold"]),
            (&HOT_PROB, &["hotcold", "client-hot", "private"]),
            (&OWN_PAGES, &["client-hot", "private"]),
        ];
        if let Some((param, users)) =
            users.iter().find(|(param, users)| params.is_set(param) && !users.contains(&&*name))
        {
            return Err(Error::usage(format!(
                "{} would change nothing; pass --access {}",
                param.name,
                users.join(" or ")
            )));
        }
        let own_pages = |usual: u64, room: u64| {
            let own = params.get(&OWN_PAGES).as_u64().unwrap_or(usual);
            let fault = format!(
                "{clients} clients with {own} pages each need more than the {room} that there are for them; raise pages, or lower own-pages"
            );
            (own * clients <= room).then_some(own).ok_or_else(|| Error::usage(fault))
        };
        let choice = |own: u64, cold: u64| HotCold::with(own + cold, own, params.real(&HOT_PROB));
        Ok(match name.as_str() {
            "zipf" => Self::Zipf(Zipf::new(pages, params.real(&ALPHA))),
            "hotcold" => Self::HotCold(HotCold::new(pages, params)),
            "uniform" => Self::Uniform(pages),
            "client-hot" => {
                let own = own_pages(50, pages)?;
                Self::ClientHot { choice: choice(own, pages - own), own, pages }
            }
            _ => {
                let (own, shared) = (own_pages(25, pages / 2)?, pages / 2);
                Self::Private { choice: choice(own, pages - shared), own, shared }
            }
        })
    }

    fn draw(&self, client: u64, random: &mut Random) -> u64 {
        match *self {
            Self::Zipf(ref zipf) => zipf.sample(random),
            Self::HotCold(ref choice) => choice.sample(random),
            Self::Uniform(pages) => random.below(pages),
            Self::ClientHot { ref choice, own, pages } => {
                (client * own + choice.sample(random)) % pages
            }
            Self::Private { ref choice, own, shared } => match choice.sample(random) {
                hot if hot < own => client * own + hot,
                cold => shared + cold - own,
            },
        }
    }

    /// The pages that a client may read, in order.
    fn reach(&self, client: u64, pages: u64) -> impl Iterator<Item = u64> {
        match *self {
            Self::Private { own, shared, .. } => {
                (client * own..(client + 1) * own).chain(shared..pages)
            }
            _ => (0..0).chain(0..pages),
        }
    }

    fn may_write(&self, page: u64) -> bool {
        !matches!(*self, Self::Private { shared, .. } if page >= shared)
    }
}

fn generate(params: &Params, seed: u64, out: &mut Emitter) -> Result<u64> {
    let [transactions, clients, pages, size] =
        [&TRANSACTIONS, &CLIENTS, &PAGES, &SIZE].map(|p| params.count(p));
    let each = params.get(&PER_CLIENT).as_u64();
    if each.is_some() && params.is_set(&TRANSACTIONS) {
        return Err(Error::usage(
            "transactions and transactions-per-client are both set; keep one",
        ));
    }
    let transactions = each.map_or(transactions, |each| each * clients);
    let access = Access::new(params, clients, pages)?;
    let within_reach = access.reach(0, pages).take(size as usize).count() as u64;
    if size > within_reach {
        return Err(Error::usage(format!(
            "transaction-size {size} is over the {within_reach} pages; lower it"
        )));
    }
    let (mut keys, mut writes) = (Random::new(seed, "keys"), Random::new(seed, "writes"));
    let (write_prob, mut chosen) = (params.real(&WRITE_PROB), HashSet::new());
    out.expect((transactions as f64 * size as f64 * (1.0 + write_prob)) as u64)?;
    for number in 0..transactions {
        let client = number % clients;
        chosen.clear();
        for _ in 0..size {
            let drawn = std::iter::repeat_with(|| access.draw(client, &mut keys)).take(MOST_DRAWS);
            let page = drawn
                .chain(access.reach(client, pages))
                .find(|&page| chosen.insert(page))
                .expect("size fits");
            let mut record = Record::new(page);
            (record.client, record.transaction) = (Some(client.into()), Some(number / clients));
            out.emit(&record)?;
            if writes.chance(write_prob) && access.may_write(page) {
                out.emit(&Record { op: Op::Write, ..record })?;
            }
        }
    }
    Ok(pages)
}
