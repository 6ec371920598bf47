//! How far long steps have come. Each step moves a bar, which is also where it can be stopped.

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle, WeakProgressBar};

/// Who sees the bars. The library shows none.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) enum Progress {
    #[default]
    Hidden,
    /// They are drawn on stderr.
    Shown,
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    Watched(&'static Watch),
}

/// Another thread's view of some work, and its means to stop that.
#[derive(Default)]
pub(crate) struct Watch {
    pub latest: Mutex<Option<WeakProgressBar>>,
    /// Once this is set, the next bar to move unwinds its thread, with no message.
    pub is_stopped: Arc<AtomicBool>,
}

impl std::fmt::Debug for Watch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Watch")
    }
}

#[derive(Clone)]
pub(crate) struct Bar {
    drawn: ProgressBar,
    watch: Option<&'static Watch>,
}

impl Default for Bar {
    fn default() -> Self {
        Self { drawn: ProgressBar::hidden(), watch: None }
    }
}

impl Bar {
    fn is_stopped(&self) -> bool {
        self.watch.is_some_and(|watch| watch.is_stopped.load(Ordering::Relaxed))
    }

    pub(crate) fn inc(&self, steps: u64) {
        if self.is_stopped() {
            std::panic::resume_unwind(Box::new(()));
        }
        self.drawn.inc(steps);
    }

    pub(crate) fn set_length(&self, steps: u64) {
        self.drawn.set_length(steps);
    }

    /// Takes the bar off the screen while `write` writes there.
    pub(crate) fn suspend(&self, write: impl FnOnce()) {
        self.drawn.suspend(write);
    }

    /// A reader that moves the bar by its bytes, and fails once the work is stopped.
    pub(crate) fn wrap_read<R: Read>(self, reader: R) -> impl Read {
        struct Followed<R>(Bar, R);
        impl<R: Read> Read for Followed<R> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                if self.0.is_stopped() {
                    return Err(io::Error::other("stopped"));
                }
                self.1.read(buffer).inspect(|&bytes| self.0.drawn.inc(bytes as u64))
            }
        }
        Followed(self, reader)
    }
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
    pub(crate) fn bar(self, step: &'static str, total: Option<u64>) -> Bar {
        let target = match self {
            Self::Hidden => return Bar::default(),
            Self::Shown => ProgressDrawTarget::stderr(),
            Self::Watched(_) => ProgressDrawTarget::hidden(),
        };
        let template =
            total.map_or("{msg} {bytes}", |_| "{msg} {bar:40} {percent:>3}%, {eta} left");
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let drawn =
            ProgressBar::with_draw_target(total, target).with_style(style).with_message(step);
        let bar = Bar { drawn: drawn.with_finish(ProgressFinish::AndClear), ..self.unseen_bar() };
        if let Some(watch) = bar.watch {
            *watch.latest.lock().unwrap_or_else(PoisonError::into_inner) =
                Some(bar.drawn.downgrade());
        }
        bar
    }

    /// A bar that is not drawn but can still stop the work. It suits a part of a step that has a bar already.
    pub(crate) fn unseen_bar(self) -> Bar {
        Bar {
            watch: if let Self::Watched(watch) = self { Some(watch) } else { None },
            ..Bar::default()
        }
    }
}

/// `items`, which move `bar` on by their `count` as they are taken.
pub(crate) fn followed<T>(
    bar: Bar,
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

/// Sets where announcements go. Only the command calls this, so the library says nothing.
pub(crate) fn announce_with(say: fn(&str)) {
    _ = ANNOUNCER.set(say);
}

/// Says how large some work is before it starts, whether or not bars are shown.
pub(crate) fn announce(text: &str) {
    ANNOUNCER.get().inspect(|say| say(text));
}
