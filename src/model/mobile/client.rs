//! One client: it answers its queries in order, each after the next report, from its cache.

use std::rc::Rc;

use super::world::World;
use crate::model::timed::client_cache::ClientCache;
use crate::model::validation::timeline::{Act, Moment};
use crate::model::validation::validator::Validator;
use crate::trace::ObjectId;

pub(super) struct Client<'a> {
    pub world: Rc<World<'a>>,
    pub validator: Validator<'a>,
    /// When each copy was fetched.
    pub cache: ClientCache<'a>,
}

impl<'a> Client<'a> {
    pub(super) async fn run(mut self, script: &'a [Moment]) {
        let world = self.world.clone();
        let (kernel, report_channel) = (&world.kernel, &world.report_channel);
        for (index, &moment) in script.iter().enumerate() {
            let is_in_time = moment.time > kernel.now();
            if is_in_time && !matches!(moment.act, Act::Query(_)) {
                kernel.sleep_until(moment.time).await;
            }
            match moment.act {
                Act::Query(object) => self.query(moment, object).await,
                // A client stays up until its queries are answered, and may miss a short sleep.
                Act::Sleep => self.listen(moment.position).await,
                Act::Wake => {
                    self.validator.resume(&script[index + 1..]);
                    if is_in_time {
                        self.validator.audible = report_channel.latest(kernel.now()) + 1;
                    }
                    let audible = self.validator.audible;
                    if script
                        .get(index + 1)
                        .is_some_and(|next| next.time > report_channel.time_of(audible))
                    {
                        report_channel.wait_for(kernel, audible).await;
                        self.listen(moment.position).await;
                    }
                }
            }
        }
    }

    async fn query(&mut self, query: Moment, object: ObjectId) {
        let world = self.world.clone();
        let (kernel, report_channel, counts) =
            (&world.kernel, &world.report_channel, world.counts(query.position));
        report_channel.wait_for(kernel, report_channel.report_after(query.time)).await;
        self.listen(query.position).await;
        let cached = self.cache.get(object);
        let mut fetched = cached.unwrap_or(0);
        if cached.is_none() {
            report_channel.send(kernel, report_channel.bytes.id).await;
            fetched = kernel.now();
            report_channel.send(kernel, report_channel.bytes.object).await;
            self.validator.watch(object, fetched);
            counts.uplink_bytes.add(report_channel.bytes.id);
            counts.data_bytes.add(report_channel.bytes.id + report_channel.bytes.object);
        }
        let latest = report_channel.latest(kernel.now());
        world.stale_reads.add(world.timeline.updates.is_stale(object, fetched, latest).into());
        world.answered(query, cached.is_some());
        self.validator.scheme.answered(object, query.time);
        if let Some(victim) = self.cache.keep(query.position, object, fetched) {
            self.validator.scheme.dropped(victim);
        }
    }

    /// Applies every report that it has heard, and validates the cache if it has missed too many.
    async fn listen(&mut self, position: usize) {
        let world = self.world.clone();
        let (kernel, report_channel, counts) =
            (&world.kernel, &world.report_channel, world.counts(position));
        while let Some(validation) =
            self.validator.catch_up(report_channel.latest(kernel.now()), &mut self.cache)
        {
            counts.validations.add(1);
            if let Some([question, answer]) = validation.messages(report_channel.bytes) {
                report_channel.send(kernel, question).await;
                report_channel.send(kernel, answer).await;
                counts.uplink_bytes.add(question);
                counts.validation_bytes.add(question + answer);
            }
            counts
                .false_invalidations
                .add(self.validator.conclude(validation.verdict, &mut self.cache));
        }
    }
}
