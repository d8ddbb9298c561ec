"""`pep.reproduce`: the paper's results, whole or by item."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from threadpoolctl import threadpool_limits

from pep.errors import InputError, unknown
from pep.experiments.findings import Findings, PaperClaim
from pep.experiments.report import section, write_files, write_report
from pep.files.paths import located
from pep.text import readable

# Name: title, module, function. Modules load on use, since some bring in cvxpy.
_ITEMS = {
    "bounds": ("Worst cases against N", "worst_cases", "residual_bounds"),
    "lemma2": ("Alternating minimisation arrives at Lemma 2", "alternation", "lemma2"),
    "restarts": ("The saddle gap and the restart factors", "worst_cases", "gap_and_restarts"),
    "figure1": ("Figure 1: the rotation", "rotations", "figure1"),
    "figure2": ("Figure 2: restarts under strong monotonicity", "rotations", "figure2"),
    "figure3": ("Figure 3: basis pursuit", "applications", "figure3"),
    "figure4": ("Figure 4: a bilinear game", "applications", "figure4"),
    "figure5": ("Figure 5: total-variation least squares", "applications", "figure5"),
}


@dataclass(frozen=True)
class Exhibit:
    """One reproduced result: its claims with their verdicts, and the files written for it."""

    name: str
    claims: tuple[PaperClaim, ...]
    files: tuple[Path, ...]

    @property
    def holds(self) -> bool:
        """Whether every claim holds on the data that is plotted."""
        return all(claim.holds for claim in self.claims)


@dataclass(frozen=True, repr=False)
class Reproduction:
    """The items that were reproduced, and where their report is."""

    items: tuple[Exhibit, ...]
    report: Path

    @property
    def holds(self) -> bool:
        """Whether every item holds."""
        return all(item.holds for item in self.items)

    def as_json(self) -> dict[str, Any]:
        """What `pep reproduce --json` prints."""
        items = [
            {
                "name": item.name,
                "holds": item.holds,
                "files": [str(path) for path in item.files],
                "claims": [vars(claim) for claim in item.claims],
            }
            for item in self.items
        ]
        return {"items": items, "report": str(self.report)}

    @readable
    def __repr__(self) -> str:
        claims = [claim for item in self.items for claim in item.claims]
        lines = [f"{_tally(claims)}; see {self.report}"]
        for item in self.items:
            lines.append(f"  {item.name:<10}{_tally(item.claims)}")
            lines += [
                f"{'':12}{claim.text} {claim.verdict.capitalize()}."
                for claim in item.claims
                if not (claim.holds and all(claim.draws))
            ]
        return "\n".join(lines)


def _tally(claims: Sequence[PaperClaim]) -> str:
    return f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold"


def select(items: str | Sequence[str] | None) -> list[str]:
    """The named items in the paper's order, or all of them when none is named."""
    names = [items] if isinstance(items, str) else list(items or _ITEMS)
    for name in names:
        if name not in _ITEMS:
            raise unknown("item", str(name), list(_ITEMS))
    return [name for name in _ITEMS if name in names]


def reproduce(
    items: str | Sequence[str] | None = None,
    *,
    out: str | PathLike[str],
    callback: Callable[[Exhibit], object] | None = None,
) -> Reproduction:
    """Write the paper's figures, their data and `report.md` into the folder `out`.

    The report is rewritten and `callback` is called after each item, so Ctrl-C loses only one.
    """
    names, folder = select(items), _writable(located(out))
    report = folder / "report.md"
    finished, sections = [], []
    for name in names:
        title, module, function = _ITEMS[name]
        experiment = getattr(import_module(f"pep.experiments.{module}"), function)
        # The matrices are small, and one thread makes the sums the same on every run.
        with threadpool_limits(1):
            findings: Findings = experiment()
        files = write_files(name, findings, folder)
        finished.append(Exhibit(name, tuple(findings.claims), files))
        sections.append(section(name, title, findings, files))
        write_report(report, sections)
        if callback is not None:
            callback(finished[-1])
    return Reproduction(tuple(finished), report)


def _writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write into the folder {folder} ({error.strerror}): choose another."
        ) from None
    return folder
