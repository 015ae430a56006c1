"""What the surrogate says about the answer: its rivals, and the variables that matter."""

from typing import Any

import numpy as np

from optimizers._methods._auto._beliefs import Beliefs
from optimizers._surrogate import Encoding, Floats, Model

Z95 = 1.96
LEAST_CHANCE = 0.025  # of keeping the limits, for a contender; it matches Z95
# Chosen to keep the diagnostics short and quick.
MOST_CONTENDERS = 12
MANY = 60  # columns, past which effects are averaged over fewer designs
MOST_EFFECTS = 200  # each takes time in step with the number of variables
SETTINGS, BACKDROPS = 7, 12  # for an effect: values of the variable, and designs to average over


def contenders(encoding: Encoding, beliefs: Beliefs, sign: float) -> list[dict[str, Any]]:
    """The recommendation, then the designs that ran and cannot be told apart from it."""
    rows, model = beliefs.ranked, beliefs.loss
    mean, gap_error = model.marginals(rows, paired=True)
    close = mean - mean[0] <= Z95 * gap_error
    close &= ~beliefs.unreliable(rows) & (beliefs.chances(rows) > LEAST_CHANCE)
    close[0] = True
    rows = rows[close][:MOST_CONTENDERS]
    mean, error = model.marginals(rows)
    values = sign * model.restore(mean[:, None] + error[:, None] * np.array([-Z95, 0, Z95]))
    return [
        {"design": encoding.design(row), "mean": middle, "low": low, "high": high}
        for row, (low, middle, high) in zip(rows, np.sort(values).tolist(), strict=True)
    ]


def _most_promising(encoding: Encoding, model: Model, rows: Floats) -> dict[str, slice]:
    """The variables, or of very many, those that are most correlated with the fitted mean."""
    if len(encoding.columns) <= MOST_EFFECTS:
        return encoding.columns
    mean, spread = model.mean(rows), rows.std(axis=0)
    strength = np.abs((mean - mean.mean()) @ rows) / np.where(spread > 0, spread, np.inf)
    ranked = sorted(encoding.columns.items(), key=lambda item: -strength[item[1]].max())
    return dict(ranked[:MOST_EFFECTS])


def effects(encoding: Encoding, model: Model, rows: Floats) -> dict[str, float]:
    """How far the mean moves over the values that each variable takes in `rows`, on average over
    the others. The largest effect comes first."""
    rng = np.random.default_rng(0)
    backdrops = rng.permutation(rows)[:BACKDROPS]
    if encoding.width > MANY:
        backdrops = backdrops[:2]
    found = {}
    for name, columns in _most_promising(encoding, model, rows).items():
        if columns in encoding.orders:
            settings = rows[np.argsort(model.mean(rows)), columns]
        else:
            settings = np.unique(rows[:, columns], axis=0)
        if not encoding.unordered[columns.start] and len(settings) > SETTINGS:
            settings = settings[np.linspace(0, len(settings) - 1, SETTINGS).round().astype(int)]
        trials = np.tile(backdrops, (len(settings), 1))
        trials[:, columns] = np.repeat(settings, len(backdrops), axis=0)
        means = model.restore(model.mean(trials).reshape(len(settings), -1).mean(axis=1))
        found[name] = float(np.ptp(means))
    return dict(sorted(found.items(), key=lambda item: -item[1]))
