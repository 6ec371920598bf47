"""What a call says while it runs: its progress, and the remarks that the command puts on stderr."""

import logging
import sys
import time

LOGGER = logging.getLogger("missratio")
# Shorter calls show no progress.
PATIENCE_SECONDS = 1.0


class Listener:
    """Follows one call. Without `shows_progress`, that is shown in a terminal or a notebook."""

    def __init__(self, shows_progress: bool | None = None) -> None:
        if shows_progress is None:
            shows_progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.shows_progress = shows_progress
        self.started = time.monotonic()
        self.line = ""
        self.notes: list[str] = []

    def __enter__(self) -> "Listener":
        return self

    def __exit__(self, *_: object) -> None:
        self.show("")

    def show(self, line: str) -> None:
        """Puts `line` in the place of the one before."""
        if line != self.line:
            print("\r" + line.ljust(len(self.line)), end="\r", file=sys.stderr, flush=True)
            self.line = line

    def progress(self, step: str, share: float | None) -> None:
        """The call is at this step, and has done this share of it."""
        if self.shows_progress and time.monotonic() - self.started >= PATIENCE_SECONDS:
            self.show(step if share is None else f"{step} {min(share, 1):.0%}")

    def remarks(self, texts: list[str]) -> None:
        """The call has ended, and has said these."""
        self.show("")
        self.notes += texts
        for text in texts:
            LOGGER.warning("%s", text)
