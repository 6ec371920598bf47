"""Sets what advise says of a recording's evidence beside what the real servers gave."""

import json
import statistics
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from recording import RESULTS


@dataclass(frozen=True)
class Prediction:
    point: float
    low: float
    high: float
    trust: str

    @property
    def width(self) -> float:
        return self.high - self.low

    def distance(self, real: float) -> float:
        """How far outside the range that is."""
        return max(0, self.low - real, real - self.high)


@dataclass(frozen=True)
class Answer:
    scenario: str
    set: str
    evidence: str
    change: str
    real: float
    answerable: bool
    # None if advise declined or failed.
    prediction: Prediction | None
    # Why advise failed, or why the real result is in doubt.
    note: str

    def line(self) -> str:
        cells = [self.scenario, self.change, f"{100 * self.real:.1f}"]
        if ours := self.prediction:
            numbers = (ours.point, ours.low, ours.high, ours.distance(self.real))
            cells += [*(f"{100 * number:.1f}" for number in numbers), ours.trust]
            return row([*cells, self.note if self.answerable else "should be declined"])
        declined = "declined" if self.answerable else "declined, as it should be"
        return row([*cells, *[""] * 5, f"{declined} {self.note}".strip()])


def row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def prediction_of(fields: dict[str, Any] | None) -> Prediction | None:
    if not fields or fields["hit_ratio"] is None:
        return None
    ends = (fields.get("hit_ratio_low"), fields.get("hit_ratio_high"))
    low, high = (fields["hit_ratio"] if end is None else end for end in ends)
    return Prediction(fields["hit_ratio"], low, high, fields.get("trust") or "")


def judge(folder: Path, binary: Path) -> list[Answer]:
    """The first answer is for the server as it was, and the others are for the changes."""
    results = json.loads((folder / RESULTS).read_text())
    tries = ",".join(question["try"] for question in results["questions"])
    words = [str(binary), "advise", *results["arguments"], "--try", tries, "--format", "json"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    failure = f"(failed: {' '.join(done.stderr.split())})" if done.returncode else ""
    # A rate that varies moves the hit ratio of keys that expire, in all the servers alike.
    doubt = f"(recorded at {results['pace']:.0%} of its rate)" if results["pace"] < 0.9 else ""
    rows = {} if failure else {each["option"]: each for each in json.loads(done.stdout)}
    return [
        Answer(
            folder.name,
            results["set"],
            results["evidence"],
            question["try"],
            question["real"],
            question["answerable"],
            prediction_of(rows.get(question["try"])),
            failure or doubt,
        )
        for question in [
            {"try": "now", "answerable": True, **results["now"]},
            *results["questions"],
        ]
    ]


def summary(name: str, answers: Sequence[Answer]) -> str:
    """A question that should be declined counts only if it was answered."""
    asked = [each for each in answers if each.answerable or each.prediction]
    pairs = [(each.prediction, each.real) for each in asked if each.prediction]
    cells = [name, f"{len(pairs)} of {len(asked)}"]
    if not pairs:
        return row([*cells, *[""] * 4])
    distances = [ours.distance(real) for ours, real in pairs]
    width = statistics.median(ours.width for ours, _ in pairs)
    error = max(abs(ours.point - real) for ours, real in pairs)
    cells.append(f"{distances.count(0) / len(pairs):.0%}")
    return row([*cells, *(f"{100 * number:.1f}" for number in (max(distances), width, error))])


def report(folders: Sequence[Path], binary: Path) -> None:
    """Prints a table of the questions, and one of the sets and the kinds of evidence."""
    print("| scenario | change | real, % | predicted | low | high | outside | trust | note |")
    changes: list[Answer] = []
    for folder in folders:
        answers = judge(folder, binary)
        print(*(answer.line() for answer in answers), sep="\n", flush=True)
        changes += answers[1:]
    print("\n| changes | answered | within range | worst outside | median width | worst error |")
    for name in sorted({each.set for each in changes}):
        print(summary(name, [each for each in changes if each.set == name]))
    for name in sorted({each.evidence for each in changes}):
        print(summary(name, [each for each in changes if each.evidence == name]))
