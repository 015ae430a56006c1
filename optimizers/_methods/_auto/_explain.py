"""What the surrogate says about the answer: its rivals, and the variables that matter."""

from typing import Any

import numpy as np

from optimizers._methods._auto._answer import Answer, outlook_of
from optimizers._surrogate import Beliefs, Floats, distinct

Z95 = 1.96
# Chosen to keep the diagnostics short and quick.
MOST_CONTENDERS = 12
MOST_EFFECTS = 200  # each takes time in step with the number of variables
SETTINGS, BACKDROPS = 7, 12  # for an effect: values of the variable, and designs to average over


def contenders(answer: Answer, sign: float) -> list[dict[str, Any]]:
    """The recommendation, then the designs that ran and cannot be told apart from it."""
    beliefs = answer.beliefs
    rows, model = distinct(np.vstack([answer.leaders, beliefs.rows])), beliefs.losses[0]
    belief, outlook = model.posterior(rows), outlook_of(beliefs, rows)
    variance = belief.covariance.diagonal()
    gap_error = np.sqrt(np.maximum(variance + variance[0] - 2 * belief.covariance[0], 0))
    close = belief.mean - belief.mean[0] <= Z95 * gap_error
    close &= answer.doubt(outlook[0] - Z95 * outlook[1], outlook[1]) < np.log(2)
    order = np.flatnonzero(close[1:]) + 1
    order = np.append(0, order[np.argsort(belief.mean[order])])[:MOST_CONTENDERS]
    mean, error = outlook[:, 0, order, None]
    values = np.sort(sign * model.restore(mean + error * [-Z95, 0, Z95]))
    return [
        {"design": beliefs.frame.encoding.design(row), "mean": middle, "low": low, "high": high}
        for row, (low, middle, high) in zip(rows[order], values.tolist(), strict=True)
    ]


def effects(beliefs: Beliefs) -> dict[str, float]:
    """How far the mean moves over the values that each variable took, on average over the others.
    The largest effect comes first."""
    encoding, rows, model = beliefs.frame.encoding, beliefs.rows, beliefs.losses[0]

    def mean(rows: Floats) -> Floats:
        return model.marginals(rows)[0]

    fitted, spread = mean(rows), rows.std(axis=0)
    strength = np.abs((fitted - fitted.mean()) @ rows) / np.where(spread > 0, spread, np.inf)
    ranked = sorted(encoding.columns.items(), key=lambda item: -strength[item[1]].max())
    backdrops = rows[np.argsort(fitted)][:: -(-len(rows) // BACKDROPS)]
    backdrops = backdrops[: max(MOST_EFFECTS * SETTINGS // len(ranked) ** 2, 2)]
    found = {}
    for name, columns in ranked[:MOST_EFFECTS]:
        if columns in encoding.orders:
            settings = rows[np.argsort(fitted), columns]
        else:
            settings = np.unique(rows[:, columns], axis=0)
        if not encoding.unordered[columns.start] and len(settings) > SETTINGS:
            settings = settings[np.linspace(0, len(settings) - 1, SETTINGS).round().astype(int)]
        trials = np.tile(backdrops, (len(settings), 1))
        trials[:, columns] = np.repeat(settings, len(backdrops), axis=0)
        means = model.restore(mean(trials)).reshape(len(settings), -1).mean(axis=1)
        found[name] = float(np.ptp(means))
    return dict(sorted(found.items(), key=lambda item: -item[1]))
