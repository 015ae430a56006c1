"""The statistics of `validate` on three correlated metrics, beside plain Welch's t-tests.

python -m benchmarks.matching.validation [TRIALS [SEED]]

The tolerance is four standard errors of the data. A model is off by just that much in two ways:
reality is shifted up, or it has a larger parameter, which for a skewed metric widens it too.
"""

import sys

import numpy as np
from scipy import signal, stats
from scipy.special import ndtr

from simtell._stats._observed import Observed, difference, p_value, spread_differs, verdict

SHAPES = {  # a standard normal and a mean give the metric; then its deviation at a mean of 1
    "normal": (lambda z, mean: mean + 0.2 * z, 0.2),
    "lognormal": (lambda z, mean: mean * np.exp(0.7 * z - 0.245), np.sqrt(np.expm1(0.49))),
    "exponential": (lambda z, mean: -mean * np.log(ndtr(-z)), 1.0),
    "mostly zero": (lambda z, mean: (ndtr(-z) < 0.15 * mean) / 0.15, np.sqrt(0.85 / 0.15)),
}
CASES = [  # shape, periods, the correlation in time, and reality's spread over the model's
    *((shape, n, 0.0, 1.0) for shape in ("normal", "lognormal") for n in (5, 12, 30)),
    ("exponential", 12, 0.0, 1.0),
    ("mostly zero", 30, 0.0, 1.0),
    *(("normal", n, 0.6, 1.0) for n in (12, 50)),
    *(("normal", 5, 0.0, louder) for louder in (1.5, 3.0)),
    ("normal", 12, 0.0, 0.5),
]


def trial(shape, n, lag, louder, rng):
    form, deviation = SHAPES[shape]

    def normals(n):
        return 0.8 * rng.normal(size=(n, 1)) + 0.6 * rng.normal(size=(n, 3))

    def observed(mean):
        rows = mean + louder * (form(series, mean) - mean)
        return Observed(dict(zip("abc", rows.T.tolist(), strict=True)))

    model = form(normals(min(max(20 * n, 200), 1000)), 1)
    series = signal.lfilter([np.sqrt(1 - lag**2)], [1, -lag], normals(n + 30), axis=0)[30:]
    tolerance = 4 * louder * deviation * np.sqrt((1 + lag) / (1 - lag) / n)
    data, larger = observed(1), observed(1 + tolerance)
    gap = difference(model[:, 0], data, 0)
    welch = stats.ttest_ind(model, data.rows, equal_var=False)
    low, high = (end[0] for end in welch.confidence_interval())

    def met(gap, data):
        return verdict(gap, tolerance, data, 0) == "met"

    return {
        "covers": gap.low <= 0 <= gap.high,
        "Welch covers": low <= 0 <= high,
        "consistent": p_value(model, data) > 0.05,
        "Welch passes": not (welch.pvalue < 0.05 / 3).any(),
        "met": met(gap, data),
        "met if shifted": met(difference(model[:, 0] - tolerance, data, 0), data),
        "met if larger": met(difference(model[:, 0], larger, 0), larger),
        "spread": bool(spread_differs(model[:, 0], data, 0)),
        "lag": data.lags[0].shown,
    }


if __name__ == "__main__":
    trials, seed = [*map(int, sys.argv[1:]), *[600, 5][len(sys.argv) - 1 :]]
    rng = np.random.default_rng(seed)
    for case in CASES:
        rows = [trial(*case, rng) for _ in range(trials)]
        shares = (f"{name} {np.mean([row[name] for row in rows]):.1%}" for name in rows[0])
        print(*case, *shares, sep=", ", flush=True)
    print(
        f"Standard errors: {(0.0475 / trials) ** 0.5:.1%} at 95%, {0.4 / trials**0.5:.1%} at 80%."
    )
