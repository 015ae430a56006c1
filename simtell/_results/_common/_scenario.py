"""The inputs that an answer is for, in brief."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from adapters._variables import is_number
from optimizers import Replication
from simtell._present._document import Text, Where
from simtell._present._names import Labels
from simtell._present._text import listing, plain, shorten, value_text

CALIBRATED = "varies as calibrated"
LONGEST = 80  # letters
MOST_DRAWS = 2000
MOST_VALUES = 4  # that an uncertain input may have, and still have them listed


def in_brief(fixed: Mapping[str, Any]) -> dict[str, str]:
    """None is left out, and so is an empty list or dict, which is a log for the model to fill."""
    given = {name: _as_given(value) for name, value in fixed.items()}
    return {name: text for name, text in given.items() if text not in ("()", "None")}


def varied(settings: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The inputs of `vary`, with the values that were run."""
    values: dict[str, dict[str, None]] = {}
    for name, value in (item for setting in settings for item in setting.items()):
        values.setdefault(name, {})[shorten(value_text(value, 1), 30)] = None
    return {name: listing([*texts], most=MOST_VALUES + 2) for name, texts in values.items()}


def _as_given(value: Any) -> str:
    if len(shape := getattr(value, "shape", ())) > 1:
        return f"a table of {' by '.join(f'{size:,}' for size in shape)}"
    text = getattr(value, "__qualname__", None) or value_text(value, 1)
    return type(value).__name__ if " at 0x" in text else shorten(text, LONGEST)


def scenario_of(fixed: Mapping[str, str], replications: Iterable[Replication]) -> dict[str, str]:
    """The fixed inputs, then the uncertain ones as they were drawn, whatever their source."""
    by_seed = {each.seed: each.details for each in replications}
    varies = CALIBRATED if any("calibrated" in x for x in by_seed.values()) else "varies"
    drawn: dict[str, list[Any]] = {}
    for details in islice(by_seed.values(), MOST_DRAWS):
        for name, value in (details.get("uncertain") or {}).items():
            drawn.setdefault(name, []).append(value)
    return {**fixed, **{name: varies + _as_drawn(values) for name, values in drawn.items()}}


def scenario_line(scenario: Mapping[str, str], label: Labels, style: str = "") -> Text:
    inputs = label.scenario(scenario)
    return Text(inputs and f"The scenario: {inputs}.", style, Where.HTML)


def calibrated(scenario: Mapping[str, str]) -> list[str]:
    return [name for name, text in scenario.items() if text.startswith(CALIBRATED)]


def carried(scenario: Mapping[str, str]) -> Text:
    """Says so if the inputs were drawn from a calibration."""
    names = listing(calibrated(scenario))
    words = f"The figures carry the doubt about the calibrated inputs: each run drew {names} anew."
    return Text(names and words, "remark plain")


def _as_drawn(values: list[Any]) -> str:
    distinct = sorted({shorten(value_text(value, 1), 30) for value in values if value is not None})
    if all(map(is_number, values)) and len(distinct) > MOST_VALUES:
        low, high = (plain(float(f"{end:.3g}")) for end in np.percentile(values, [5, 95]))
        return f", mostly from {low} to {high}"
    return f" between {listing(distinct, most=MOST_VALUES)}" if distinct[1:] else ""
