"""Which of the designs that the search tried come closest to beating its choice.

Only the replications are read, so this works alike for every method, and on a replay.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters import Space
from adapters._space import Design
from adapters._variables import Range
from optimizers._core import Goal
from simtell._stats._evidence import Evidence
from simtell._stats._groups import LARGEST
from simtell._stats._outcomes import Floats

Indices = NDArray[np.intp]

SWEEPS = 8  # of the alternating fit; the order of the leaders seldom changes after five
LEADERS = 10  # about this many of the best designs decide how lucky a seed was
CAUTION = 1.0  # standard errors held against a design, so that one lucky run makes no rival
CLEARLY_BEHIND = 4.0  # standard errors; so many, because the choice was itself lucky


class Rival(NamedTuple):
    design: Design
    plausible: bool  # False when the search's own replications rule it out


class _Effects(NamedTuple):
    means: Floats  # by design, with each seed's luck taken out
    noise: float  # what is left of one replication's standard deviation


def one_fewer(space: Space, goal: Goal, design: Design) -> list[Design]:
    """The designs of the space that save one step of one count, when there are limits.

    An exact objective says which way a step saves. With a noisy one, it is the step down.
    """
    objective, key, found = goal.objectives[0], space.key(design), []
    for at, variable in enumerate(space.scalars.values() if goal.limits else ()):
        if not (isinstance(variable, Range) and variable.discrete):
            continue
        for way in (-1, 1) if objective.exact else (-1,):
            value = variable.nearest(key[at] + way * (variable.step or 1))
            other = space.from_key((*key[:at], value, *key[at + 1 :]))
            if space.key(other) == key or other not in space:
                continue
            if not objective.exact or (
                objective.sign * (objective.value(other, {}) - objective.value(design, {})) < 0
            ):
                found.append(other)
    return found


def closest_rivals(
    evidence: Evidence, best: Design, by: float = 0.0, caution: float = CAUTION
) -> Iterator[Rival]:
    """The other designs, most likely first to keep the limits and beat `best` by more than `by`."""
    space, goal = evidence.space, evidence.goal
    rows = [each for each in evidence.searched if each.error is None]
    numbers = {space.key(best): 0}
    which = np.array([numbers.setdefault(space.key(r.params), len(numbers)) for r in rows], int)
    if len(numbers) < 2:
        return
    latest = dict(zip(which.tolist(), rows, strict=True))
    seeds = np.unique([r.seed for r in rows], return_inverse=True)[1]
    counts = np.maximum(np.bincount(which), 1)

    value = goal.objectives[0].value
    scores = [value(r.params, r.metrics) for r in rows]
    if goal.objectives[0].kind == "ratio":  # the mean of the single ratios is another figure
        pairs = zip(rows, scores, strict=True)
        scores = [evidence.group(r.params).values.get(r.seed, own) for r, own in pairs]
    losses = goal.sign * np.array(scores)
    loss = _effects(losses, which, seeds, np.positive)
    own = loss.means[0] if 0 in latest else loss.means[1:].min()
    behind = [_in_noise(loss.means - own + by, loss.noise)]
    for limit in goal.limits:
        values = np.array([limit.excess(r.params, r.metrics) for r in rows])
        excess = _effects(values, which, seeds, np.abs)
        behind.append(_in_noise(excess.means, excess.noise))
    shortfall = np.max(behind, axis=0)
    plausible = shortfall < CLEARLY_BEHIND * np.sqrt(1 / counts + 1 / counts[0])
    order = np.argsort(shortfall + caution / np.sqrt(counts), kind="stable").tolist()
    for number in order:
        if number and (design := latest[number].params) in space:
            yield Rival(design, bool(plausible[number]))


def _effects(values: Floats, designs: Indices, seeds: Indices, standing: np.ufunc) -> _Effects:
    """Fit each value as its design's mean plus its seed's luck.

    Poor designs are often far noisier than good ones, so those whose means have the lowest
    `standing` count most: the best for a loss, and the nearest to the bound for a limit.
    """
    values = np.clip(values, -LARGEST, LARGEST)
    counts = np.maximum(np.bincount(designs), 1)
    means = raw = np.bincount(designs, values, len(counts)) / counts
    shared = np.bincount(seeds)[seeds] > 1
    for _ in range(SWEEPS):
        ranks = np.argsort(np.argsort(standing(means), kind="stable"))
        weights = (1 / (1 + ranks / LEADERS) ** 2)[designs]
        luck = np.bincount(seeds, weights * (values - means[designs])) / np.bincount(seeds, weights)
        luck = np.where(shared, luck[seeds] - luck.mean(), 0.0)
        means = np.bincount(designs, values - luck, len(counts)) / counts
    repeated = counts[designs] > 1
    if not repeated.any() or np.allclose(values, raw[designs], rtol=1e-12, atol=0):
        return _Effects(raw, 0.0)
    squares = np.square(values - luck - means[designs])[repeated]
    return _Effects(means, float(np.sqrt(np.average(squares, weights=weights[repeated]))))


def _in_noise(distances: Floats, noise: float) -> Floats:
    """In standard deviations. Without noise, anything above zero is very far, in its own order."""
    floor = 1e-9 * float(np.abs(distances).max()) or 1.0
    scaled: Floats = distances / max(noise, floor)
    return np.where(distances >= 0, scaled + (noise <= floor) * LEADERS, scaled)
