//! Progress bars, drawn on stderr and only when that is a terminal.

use std::sync::OnceLock;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Whether long steps show a bar. The library never does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Progress {
    #[default]
    Hidden,
    Shown,
}

impl Progress {
    /// `items`, of which there are `count`, with a bar that follows them.
    pub(crate) fn over<T>(
        self,
        step: &'static str,
        count: usize,
        items: impl Iterator<Item = T>,
    ) -> impl Iterator<Item = T> {
        followed(self.bar(step, Some(count as u64)), count, items)
    }

    /// A bar that clears itself when dropped. Without a `total` it counts bytes.
    pub(crate) fn bar(self, step: &'static str, total: Option<u64>) -> ProgressBar {
        if self == Self::Hidden {
            return ProgressBar::hidden();
        }
        let (bar, template) = match total {
            Some(total) => (ProgressBar::new(total), "{msg} {bar:40} {percent:>3}%, {eta} left"),
            None => (ProgressBar::no_length(), "{msg} {bytes}"),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        bar.with_style(style).with_message(step).with_finish(ProgressFinish::AndClear)
    }
}

/// `items`, which move `bar` on by their `count` as they are taken.
pub(crate) fn followed<T>(
    bar: ProgressBar,
    count: usize,
    items: impl Iterator<Item = T>,
) -> impl Iterator<Item = T> {
    const STEP: usize = 1 << 12;
    items.enumerate().map(move |(at, item)| {
        if at.is_multiple_of(STEP) {
            bar.inc(STEP.min(count - at) as u64);
        }
        item
    })
}

static ANNOUNCER: OnceLock<fn(&str)> = OnceLock::new();

/// For the command alone: the library says nothing.
pub(crate) fn announce_with(say: fn(&str)) {
    _ = ANNOUNCER.set(say);
}

/// Says how large some work is before it starts, whether or not bars are shown.
pub(crate) fn announce(text: &str) {
    ANNOUNCER.get().inspect(|say| say(text));
}
