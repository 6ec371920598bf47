"""The result of a job."""

import importlib
import json
import os
from typing import Any

from . import _native
from ._listener import Listener


class Rows(list[dict[str, Any]]):
    """Rows with the fields of `--format json`, which print and show as the command's report.

    `warnings` has what makes a row doubtful. `notes` has those too, and what the import chose or
    left out. `failures` names each job that has no row, so it is empty except in `Error.rows`.
    """

    def __init__(self, report: _native.Report, notes: list[str]) -> None:
        self._report, self.notes = report, notes
        self.warnings, self.failures = report.warnings(), report.failures()
        super().__init__(json.loads(self.render("json")))

    def render(self, format: str = "table") -> str:
        """The report as `table`, `csv`, `json`, `markdown` or `html`."""
        return self._report.render(Listener(False), format)

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Writes the report. By default the extension says in which format."""
        self._report.save(Listener(False), os.fspath(path), format)

    def to_pandas(self) -> Any:
        """The rows as a pandas DataFrame."""
        return importlib.import_module("pandas").DataFrame(list(self))

    def __repr__(self) -> str:
        return self.render().rstrip()

    def __reduce__(self) -> tuple[type, tuple[list[dict[str, Any]]]]:
        """A copy, or what another process gets, is a plain list of the rows."""
        return list, (list(self),)

    def _repr_html_(self) -> str:
        """The report's tables and charts, with its styles kept from the rest of a notebook."""
        page = self.render("html")
        style = page.partition("<style>")[2].partition("</style>")[0].replace("body {", "& {", 1)
        body = page.partition("</pre>")[2].rpartition("</body>")[0]
        return f'<div class="missratio"><style>.missratio {{{style}}}</style>{body}</div>'
