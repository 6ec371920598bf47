//! What nginx and Varnish have in common: which replies they store, for how long, and in how many variants.

use std::sync::Arc;

use hashbrown::HashMap;

use super::interface::{FOREVER, ProxySettings};
use crate::analysis::history::{History, STOCK_TTL_MS, Site, Terms, Treatment};
use crate::base::random::Random;
use crate::base::text::span_of;
use crate::trace::{LoggedBy, Mark, ObjectId, Op, Recorded, Trace};

/// What a log lacks is worth a warning from this share of its reads on.
const TELLING_SHARE: f64 = 0.02;

/// How long a copy is fresh, and for how long after that it is still served.
#[derive(Clone, Copy)]
pub(super) struct Freshness {
    pub ttl_ms: u64,
    pub stale_ms: u64,
}

pub(super) struct Proxy<'t> {
    trace: &'t Trace,
    history: Arc<History>,
    settings: ProxySettings,
    /// Whether the trace is the log of this very kind of server, so that its defaults were at work.
    is_own_log: bool,
}

impl<'t> Proxy<'t> {
    pub(super) fn new(trace: &'t Trace, settings: ProxySettings) -> Self {
        let is_own_log = trace.structure().server == Some(settings.server);
        Self { trace, history: History::of(trace), settings, is_own_log }
    }

    pub(super) fn grace_ms(&self) -> u64 {
        self.settings.grace_ms
    }

    fn treatment(&self, id: usize) -> Option<&Treatment> {
        self.history.site.as_ref().map(|site| site.treatment(id))
    }

    /// Whether the object is stored in spite of headers that forbid that.
    pub(super) fn stores_uncacheable(&self, id: usize) -> bool {
        self.treatment(id).is_some_and(|treatment| treatment.stores_uncacheable)
    }

    /// What the log shows in place of the headers, for an object that has a TTL of its own or has none.
    fn terms(&self, id: usize, has_ttl: bool) -> Terms {
        let shown =
            self.treatment(id).map_or(Terms::default(), |own| own.terms[usize::from(has_ttl)]);
        match self.settings.server {
            _ if self.is_own_log => shown,
            // nginx serves no stale copy unless it is told to.
            LoggedBy::Nginx => {
                Terms { ttl_ms: shown.ttl_ms.filter(|_| has_ttl), window_ms: Some(0) }
            }
            _ => Terms::default(),
        }
    }

    /// How long the reply of the record at `position` is served, or `None` if it is not stored. `usual_ms` is the TTL that
    /// the user has given to all objects that have none.
    pub(super) fn freshness(&self, position: usize, usual_ms: Option<u64>) -> Option<Freshness> {
        let id = self.trace.ids()[position] as usize;
        let reply = self.trace.reply_at()(position);
        let site = self.history.site.as_ref();
        if site.is_some_and(|site| site.unstored[id])
            || (reply.has(Mark::Uncacheable) && !self.stores_uncacheable(id))
        {
            return None;
        }
        // The log does not show the Age with which a copy that hit had come.
        let is_heeded = site.is_none_or(|site| {
            !site.treatment(id).ignores_ttls && (!site.aged[id] || reply.has(Mark::Aged))
        });
        let logged_ms =
            self.trace.ttls_ms().filter(|_| is_heeded).map_or(0, |ttls| ttls.get(position));
        let own_ms =
            [logged_ms, self.history.objects[id].ttl_ms.into()].into_iter().find(|&ms| ms > 0);
        let terms = self.terms(id, own_ms.is_some());
        let is_stock = self.is_own_log && self.settings.server == LoggedBy::Varnish;
        let ttl_ms = match own_ms {
            Some(own_ms) => terms.ttl_ms.unwrap_or(own_ms),
            None => {
                let given_ms = self.settings.default_ttl_ms.or(usual_ms);
                given_ms.or(terms.ttl_ms).unwrap_or(if is_stock { STOCK_TTL_MS } else { FOREVER })
            }
        };
        let shown_ms = terms.window_ms.filter(|_| !self.settings.is_grace_given);
        let stale_ms = shown_ms.or(reply.window_ms()).unwrap_or(self.settings.grace_ms);
        (ttl_ms > 0).then_some(Freshness { ttl_ms, stale_ms })
    }

    /// By id: how long after its fill an unread copy can still hit, at the longest.
    pub(super) fn lifetimes_ms(&self) -> Vec<u64> {
        let mut lifetimes = vec![0; self.trace.id_bound()];
        let ops = self.trace.ops();
        let outcome_at = self.trace.outcome_at();
        for (position, &id) in self.trace.ids().iter().enumerate() {
            let can_fill = matches!(ops.get(position), Op::Read | Op::Write | Op::Head)
                && outcome_at(position) != Recorded::Bypass;
            if can_fill && let Some(Freshness { ttl_ms, stale_ms }) = self.freshness(position, None)
            {
                let own_ms = ttl_ms.saturating_add(stale_ms).min(self.settings.inactive_ms);
                lifetimes[id as usize] = own_ms.max(lifetimes[id as usize]);
            }
        }
        lifetimes
    }

    /// The share of the reads that `is_meant` picks, by their positions and objects.
    fn share(&self, is_meant: impl Fn(usize, usize) -> bool) -> f64 {
        let ops = self.trace.ops();
        let all = self.trace.ids().iter().enumerate();
        let meant = all.filter(|&(position, &id)| {
            ops.get(position) == Op::Read && is_meant(position, id as usize)
        });
        meant.count() as f64 / self.trace.count(Op::Read).max(1) as f64
    }

    pub(super) fn warnings(&self, has_usual_ttl: bool) -> Vec<(&'static str, String)> {
        let Some(site) = &self.history.site else { return Vec::new() };
        let mut warnings = self.inferences(site, has_usual_ttl);
        warnings.extend(self.gaps());
        warnings
    }

    /// What has been inferred in place of what the log lacks.
    fn inferences(&self, site: &Site, has_usual_ttl: bool) -> Vec<(&'static str, String)> {
        // Ids count up in the order of first appearance, so the first object that has a thing is likely to be a popular one.
        let ids = || 0..self.trace.id_bound();
        let has_ttl = |id: usize| self.history.objects[id].ttl_ms > 0;
        let terms = |id: usize| self.terms(id, has_ttl(id));
        let percent = |is_meant: &dyn Fn(usize) -> bool| 100.0 * self.share(|_, id| is_meant(id));
        let span = |ms: u64| {
            if ms == FOREVER {
                "longer than the log shows".to_owned()
            } else {
                format!("about {}", span_of(ms as f64 / 1000.0))
            }
        };
        let mut warnings = Vec::new();
        let is_ttl_given = has_usual_ttl || self.settings.default_ttl_ms.is_some();
        if let Some(ttl_ms) =
            ids().filter(|&id| !is_ttl_given && !has_ttl(id)).find_map(|id| terms(id).ttl_ms)
        {
            warnings.push(("inferred-default-ttl", format!(
                "The hits and misses show that replies with no lifetime stay fresh for {}, where a stock Varnish gives them 120 s. If you know the real value, give it as in varnish:default-ttl=5min.", span(ttl_ms))));
        }
        let window = |id| {
            terms(id)
                .window_ms
                .filter(|&ms| ms != self.settings.grace_ms && !self.settings.is_grace_given)
        };
        if let Some(window_ms) = ids().find_map(window) {
            let cure = match self.settings.server {
                LoggedBy::Varnish => {
                    "If you know the real grace, give it as in varnish:grace=1min."
                }
                _ => "A longer log, with Cache-Control, shows it better.",
            };
            warnings.push(("inferred-stale-window", format!(
                "The hits show that a stale copy is served for {} after its TTL, which no header in the log says. {cure}", span(window_ms))));
        }
        if site.treatments.iter().any(|own| own.ignores_ttls || own.stores_uncacheable) {
            let percent =
                percent(&|id| site.treatment(id).ignores_ttls || self.stores_uncacheable(id));
            warnings.push(("inferred-ignored-headers", format!(
                "For keys with {percent:.0}% of the reads the server's hits go against Cache-Control or Set-Cookie, as under proxy_ignore_headers or VCL, so the model goes by the hits. Capture for longer than the real TTL, so that it shows.")));
        }
        if let Some(variants) = ids().find_map(|id| site.treatment(id).variants.as_ref()) {
            let percent = percent(&|id| site.treatment(id).variants.is_some());
            warnings.push(("inferred-variants", format!(
                "Keys with {percent:.0}% of the reads often miss just after they were fetched, so each is taken to have about {} variants: either replies Vary by a header that the log lacks, or the log joins several nodes. Capture one node's log, with Vary and the headers that it names.", variants.count())));
        }
        let percent =
            if site.unstored.contains(&true) { percent(&|id| site.unstored[id]) } else { 0.0 };
        if percent >= 0.1 {
            warnings.push(("inferred-uncacheable", format!(
                "Keys with {percent:.1}% of the reads miss again and again and never hit, so they are taken never to be stored. Capture a log with Cache-Control and whether Set-Cookie is present, to be sure.")));
        }
        warnings
    }

    /// What the log lacks, and nothing makes up for.
    fn gaps(&self) -> Vec<(&'static str, String)> {
        let reply_at = self.trace.reply_at();
        let outcome_at = self.trace.outcome_at();
        let marked = |mark| {
            self.trace
                .replies()
                .map_or(0.0, |_| self.share(|position, _| reply_at(position).has(mark)))
        };
        let is_nginx = self.trace.structure().server == Some(LoggedBy::Nginx);
        let untold = if is_nginx {
            self.share(|position, _| outcome_at(position) == Recorded::Unknown)
        } else {
            0.0
        };
        let gaps = [
            (
                "lacks-ranges",
                marked(Mark::UnplacedRange),
                "are ranges with no Content-Range in the log, so their objects may be far larger than they seem. Log that header, and under nginx's slice also pass --block-size.",
            ),
            (
                "lacks-slices",
                marked(Mark::Sliced),
                "are of objects that nginx stores in slices, and the model stores them whole. Pass the size of a slice as --block-size.",
            ),
            (
                "lacks-slice-statuses",
                untold,
                "have no cache status, as nginx logs only that of a request's first slice. So the recorded hit ratio leaves them out; judge the model by the origin's own log.",
            ),
            (
                "lacks-stored-sizes",
                if is_nginx { self.share_of_shrunk() } else { 0.0 },
                "are of objects that are sent in very different sizes, as under gzip, so nginx stores more than the log shows. Log $upstream_http_content_length.",
            ),
        ];
        let telling = gaps.into_iter().filter(|gap| gap.1 > TELLING_SHARE);
        telling
            .map(|(kind, share, text)| (kind, format!("{:.0}% of the reads {text}", 100.0 * share)))
            .collect()
    }

    /// The share of the reads whose object is at some hit under half as large as at the read before, though it is the same copy.
    fn share_of_shrunk(&self) -> f64 {
        let Some(sizes) = self.trace.sizes().filter(|sizes| sizes.vary()) else { return 0.0 };
        let outcome_at = self.trace.outcome_at();
        let mut latest = vec![0; self.trace.id_bound()];
        let mut has_shrunk = vec![false; self.trace.id_bound()];
        for (position, &id) in self.trace.ids().iter().enumerate() {
            let before = std::mem::replace(&mut latest[id as usize], sizes.get(position));
            has_shrunk[id as usize] |=
                outcome_at(position) == Recorded::Hit && sizes.get(position) < before / 2;
        }
        // One popular object may only have had a transfer cut short.
        let count = has_shrunk.iter().filter(|&&has| has).count();
        if count as f64 > TELLING_SHARE * latest.len() as f64 {
            self.share(|_, id| has_shrunk[id])
        } else {
            0.0
        }
    }
}

/// Gives each request for an object with hidden variants one of them, and each variant an id of its own.
pub(super) struct VariantIds {
    history: Arc<History>,
    random: Random,
    /// By the id of its first variant and its own number, each further one that has been asked for.
    further: HashMap<(ObjectId, u8), ObjectId>,
    first_free: ObjectId,
}

impl VariantIds {
    /// There are none if no object has variants. The ids from `first_free` on are theirs.
    pub(super) fn new(history: &Arc<History>, first_free: usize, seed: u64) -> Option<Self> {
        history.site.as_ref()?.treatments.iter().any(|own| own.variants.is_some()).then(|| Self {
            history: history.clone(),
            random: Random::new(seed, "variants"),
            further: HashMap::new(),
            first_free: first_free as ObjectId,
        })
    }

    /// The variant for a request of the object `id`, whose first variant is `alias`.
    pub(super) fn draw(&mut self, id: usize, alias: ObjectId) -> ObjectId {
        let next = self.first_free + self.further.len() as ObjectId;
        match self.history.variants(id).map_or(0, |variants| variants.draw(&mut self.random)) {
            0 => alias,
            number => *self.further.entry((alias, number)).or_insert(next),
        }
    }

    /// Its further variants so far.
    pub(super) fn further(&self, id: usize, alias: ObjectId) -> impl Iterator<Item = ObjectId> {
        let count = self.history.variants(id).map_or(0, |variants| variants.count());
        (1..count).filter_map(move |number| self.further.get(&(alias, number)).copied())
    }
}
