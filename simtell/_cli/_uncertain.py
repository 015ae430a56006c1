"""Uncertain inputs as they are typed on a command line. None is evaluated."""

import math
import os
import re
from collections.abc import Sequence
from typing import Any

from adapters._space import Design
from adapters._validation import did_you_mean
from adapters._variables import is_number
from simtell._api._load import load
from simtell._cli._values import assignments, value
from simtell._results._matching._calibration import Calibration

_FORMS = "'demand=norm(100, 10)' for a SciPy distribution, or absent=0,1,2 for equal chances"


def uncertain_inputs(specifications: Sequence[str] | None) -> dict[str, Any] | list[Design]:
    """Read the --uncertain options."""
    if specifications and len(specifications) == 1 and os.path.isfile(path := specifications[0]):
        if not isinstance(fit := load(path), Calibration) or not fit.fits:
            raise ValueError(f"--uncertain {path}: that journal holds no calibration that fits.")
        return fit.plausible
    found: dict[str, Any] = {}
    for specification in specifications or ():
        name, equals, text = (part.strip() for part in specification.partition("="))
        try:
            if not (name and equals and text):
                raise ValueError(f"write {_FORMS}.")
            if name in found:
                raise ValueError(f"{name!r} is given twice.")
            found[name] = _source(text)
        except ValueError as error:
            raise ValueError(f"--uncertain {specification[:100]}: {error}") from None
    return found


def _source(text: str) -> Any:
    if call := re.fullmatch(r"(?:(?:scipy\.)?stats\.)?(\w+)\s*\(([^()]*)\)", text):
        return _distribution(call[1], [piece for piece in call[2].split(",") if piece.strip()])
    if isinstance(values := value(text), list) and values:
        return values
    raise ValueError(f"write {_FORMS}.")


def _distribution(name: str, pieces: list[str]) -> Any:
    from scipy import stats

    families = {
        known: family
        for known, family in vars(stats).items()
        if isinstance(family, stats.rv_continuous | stats.rv_discrete)
    }
    if name not in families:
        raise ValueError(f"scipy.stats has no distribution {name!r}.{did_you_mean(name, families)}")
    family = families[name]
    given = [value(piece) for piece in pieces if "=" not in piece]
    named = assignments("its argument", [piece for piece in pieces if "=" in piece])
    if not all(is_number(number) for number in [*given, *named.values()]):
        raise ValueError("a distribution's arguments are numbers.")
    takes = [family.shapes, "loc", "scale" if isinstance(family, stats.rv_continuous) else None]
    usage = f"{name}({', '.join(filter(None, takes))})"
    try:
        frozen = family(*given, **named)
    except TypeError:
        raise ValueError(f"it is written {usage}.") from None
    if any(map(math.isnan, frozen.support())):
        raise ValueError(f"those are not possible arguments of {usage}.")
    return frozen
