"""Files of studies, one JSON line each, as tables with standard errors."""

import json
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

Row = dict[str, Any]
Key = tuple[str, int, int]

SETTINGS = "family", "budget", "number", "method", "error"
AMOUNTS = "loss", "regret", "cpu", "hypervolume missed", "points", "share of points past the limit"


def read(path: Path) -> dict[Key, Row]:
    rows = map(json.loads, path.read_text().splitlines())
    return {(row["family"], row["budget"], row["number"]): row for row in rows}


def _cells(keys: Iterable[Key]) -> dict[tuple[int, str], list[Key]]:
    """The studies of each budget and family. Single answers and fronts are pooled apart."""
    cells = defaultdict(list)
    for key in keys:
        family, budget, _ = key
        for name in family, "ALL-front" if family.endswith("-front") else "ALL":
            cells[budget, name].append(key)
    return dict(sorted(cells.items()))


def _error(values: np.ndarray) -> float:
    return float(np.std(values, ddof=1) / len(values) ** 0.5) if len(values) > 1 else np.nan


def show(rows: dict[Key, Row]) -> None:
    for (budget, family), keys in _cells(rows).items():
        figures = defaultdict(list)
        for key in keys:
            for name in rows[key].keys() - SETTINGS:
                figures[name].append(rows[key][name])
        parts = [
            f"{name} {np.mean(values):.3g} ± {_error(np.array(values)):.2g}"
            for name in AMOUNTS
            if (values := figures.pop(name, None))
        ]
        parts += [f"{name} {sum(v):.0f}/{len(v)}" for name, v in sorted(figures.items())]
        print(f"{budget:5} {family:16}{len(keys):4}  " + "; ".join(parts))


def compare(first: dict[Key, Row], second: dict[Key, Row], figure: str) -> None:
    """One figure, on the studies that both files have it for."""
    shared = [key for key in first if figure in first[key] and figure in second.get(key, {})]
    print(f"{figure}: budget, family, pairs, first, second, second - first, second / first")
    ratios = defaultdict(list)
    for (budget, family), keys in _cells(shared).items():
        a, b = (np.array([rows[key][figure] for key in keys]) for rows in (first, second))
        line = f"{budget:5} {family:16}{len(keys):4}{a.mean():8.2f}{b.mean():8.2f}"
        line += f"{(b - a).mean():+8.2f} ± {_error(b - a):5.2f}"
        if a.mean() > 0:
            ratio = b.mean() / a.mean()
            line += f"{ratio:7.2f} ± {_error(b - ratio * a) / a.mean():.2f}"
            if not family.startswith("ALL"):
                ratios[budget].append(ratio)
        print(line)
    for budget, values in ratios.items():
        print(
            f"{budget:5} geometric mean over families: {np.prod(values) ** (1 / len(values)):.2f}"
        )
