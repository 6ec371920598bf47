//! Keeps a scan of Redis to a share of the server's time that its clients do not notice.

use std::io;
use std::time::{Duration, Instant};

use super::redis::{Connection, number};

/// How a server is scanned that serves up to so many commands a second for others.
struct Gait {
    most_rate: f64,
    least_keys: u64,
    /// A rest is so many times as long as the exchange before it.
    rest: u32,
    check_interval: Duration,
}

/// A batch holds up whoever comes during it. Under light traffic it is so short that this adds little. On a busy server it also
/// lengthens a queue, so there it must be rare enough to miss the 99th percentile, and then it may as well be large.
const GAITS: [Gait; 3] = [
    Gait { most_rate: 200.0, least_keys: 100, rest: 1, check_interval: Duration::from_millis(100) },
    Gait {
        most_rate: 5000.0,
        least_keys: 20,
        rest: 19,
        check_interval: Duration::from_millis(100),
    },
    Gait {
        most_rate: f64::MAX,
        least_keys: 100,
        rest: 199,
        check_interval: Duration::from_secs(1),
    },
];
const MOST_KEYS: u64 = 100;
const LONGEST_REST: Duration = Duration::from_millis(250);

pub(super) struct Pace {
    gait: &'static Gait,
    checked: Instant,
    /// The commands of other clients up to then, unless the server will not tell.
    others: Option<u64>,
}

impl Pace {
    pub(super) fn new(connection: &mut Connection) -> io::Result<Self> {
        let others = commands_of_others(connection)?;
        Ok(Self { gait: &GAITS[1], checked: Instant::now(), others })
    }

    /// A batch also costs a round trip, so a distant server gets larger ones.
    pub(super) fn batch_keys(&self, connection: &Connection) -> u64 {
        (connection.round_trip.as_micros() as u64 / 20).clamp(self.gait.least_keys, MOST_KEYS)
    }

    /// Rests after an exchange that took `elapsed`. That includes its wait behind other clients, so a busier server gets longer rests.
    pub(super) fn rest(
        &mut self,
        connection: &mut Connection,
        elapsed: Duration,
    ) -> io::Result<()> {
        let work = elapsed.saturating_sub(connection.round_trip).max(Duration::from_micros(25));
        std::thread::sleep((work * self.gait.rest).min(LONGEST_REST));
        if self.others.is_some() && self.checked.elapsed() >= self.gait.check_interval {
            let before = self.others;
            self.others = commands_of_others(connection)?;
            // A command of ours that is refused is not counted by the server, which makes the difference fall below 0.
            let since = self.others.zip(before).and_then(|(now, before)| now.checked_sub(before));
            let rate = since.map(|since| since as f64 / self.checked.elapsed().as_secs_f64());
            let fitting = rate.and_then(|rate| GAITS.iter().find(|gait| rate <= gait.most_rate));
            self.gait = fitting.unwrap_or(&GAITS[1]);
            self.checked = Instant::now();
        }
        Ok(())
    }
}

/// It is only good for differences.
fn commands_of_others(connection: &mut Connection) -> io::Result<Option<u64>> {
    const OFFSET: u64 = 1 << 62;
    let all = connection.info("stats")?.and_then(|s| number(&s, "total_commands_processed"));
    Ok(all.map(|all| all.wrapping_add(OFFSET).wrapping_sub(connection.commands_sent)))
}
