"""What `validate` and `calibrate` are asked, checked before anything runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any

from adapters._space import Design
from adapters._spreadsheet import folded, read_periods
from adapters._validation import did_you_mean, positive_int
from simtell._stats._observed import Observed
from simtell._stats._tolerance import read_tolerance

Within = float | str | Mapping[str, float | str]
Metric = str | Sequence[str] | Mapping[str, str] | None
WITHIN = "10%"


@dataclass(frozen=True)
class Question:
    """As JSON values.

    Attributes:
        observed: What the model is held against.
        within: The tolerance of each of its columns.
        replications: For that.
        fitted: What the inputs are fitted to, in a calibration.
        kept_out: How many periods are in `observed`, and not in `fitted`.
    """

    design: Design
    observed: Observed
    within: list[float | str]
    replications: int
    fitted: Observed | None = None
    kept_out: int = 0

    def stored(self) -> dict[str, Any]:
        return {**asdict(replace(self, design={})), "design": self.design}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Question":
        data: dict[str, Any] = {
            x: stored[x] and _observed(**stored[x]) for x in ("observed", "fitted")
        }
        return cls(**{**stored, **data})


def _observed(columns: dict[str, list[Any]], **others: Any) -> Observed:
    """A journal holds a gap as text."""
    own = {n: [math.nan if isinstance(x, str) else x for x in xs] for n, xs in columns.items()}
    return Observed(own, **others)


def read_observed(given: Any, metric: Metric, periods: int | None) -> Observed:
    headers = metric.values() if isinstance(metric, Mapping) else metric
    chosen = [headers] if isinstance(headers, str) else list(headers or ())
    if hasattr(given, "to_dict") and getattr(given, "ndim", 2) == 1:  # such as frame.mean()
        given = given.to_dict()
    means = bool(isinstance(given, Mapping) and given)
    means = means and all(isinstance(value, Real) for value in given.values())
    if means and periods is None:
        raise ValueError(
            "observed holds means, so say how many periods lie behind them, with periods=."
        )
    columns, others = read_periods({n: [x] for n, x in given.items()} if means else given, chosen)
    if metric and isinstance(metric, Mapping):
        by_header = {folded(header): values for header, values in columns.items()}
        columns = {name: by_header[folded(header)] for name, header in metric.items()}
    if periods is not None:
        periods = positive_int("periods", periods)
        if any(values[1:] for values in columns.values()):
            raise ValueError("periods goes with means. Here each row of observed is a period.")
    return Observed(columns, periods, tuple(others))


def read_within(within: Within, observed: Observed) -> list[float | str]:
    given = within if isinstance(within, Mapping) else dict.fromkeys(observed.columns, within)
    found: dict[str, float | str] = dict.fromkeys(map(folded, observed.columns), WITHIN)
    for name, size in given.items():
        if folded(name) not in found:
            hint = did_you_mean(name, observed.columns)
            raise ValueError(f"within names {name!r}, which is no column of observed.{hint}")
        try:
            found[folded(name)] = read_tolerance(size) or WITHIN
        except (TypeError, ValueError):
            raise ValueError(
                'within is a positive number, a share of the observed mean such as "10%", or a '
                f"dict of those by metric, not {size!r:.100}."
            ) from None
    return list(found.values())


def split(observed: Observed, keep_out: int) -> tuple[Observed, Observed]:
    """The periods for the fit, and those for its validation."""
    if not keep_out:
        return observed, observed
    last = positive_int("keep_out", keep_out)
    early, late = (
        {name: values[part] for name, values in observed.columns.items()}
        for part in (slice(-last), slice(-last, None))
    )
    if any(all(map(math.isnan, values)) for values in (*early.values(), *late.values())):
        raise ValueError(
            f"keep_out={last} leaves a metric with no period to fit, or none to validate. "
            f"observed has {len(observed.rows)} row{'s' * (len(observed.rows) > 1)}."
        )
    return replace(observed, columns=early), replace(observed, columns=late)
