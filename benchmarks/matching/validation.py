"""The statistics of `validate` on three correlated metrics, beside plain Welch's t-tests.

python -m benchmarks.matching.validation [TRIALS]

The tolerance is four standard errors of the data. "Falsely met" puts it at the true difference.
"""

import sys

import numpy as np
from scipy import signal, stats

from simtell._stats._observed import Observed, difference, p_value, spread_differs, verdict

SHAPES = {  # of a standard normal; each has a mean of 1
    "normal": (lambda z: 1 + 0.2 * z, 0.2),
    "skewed": (lambda z: np.exp(0.7 * z - 0.245), np.sqrt(np.expm1(0.49))),
    "mostly zero": (lambda z: (z > stats.norm.isf(0.15)) / 0.15, np.sqrt(0.85 / 0.15)),
}
CASES = [  # shape, periods, the correlation in time, and reality's spread over the model's
    *((shape, n, 0.0, 1.0) for shape in ("normal", "skewed") for n in (5, 12, 30)),
    ("mostly zero", 30, 0.0, 1.0),
    ("normal", 12, 0.6, 1.0),
    ("normal", 50, 0.6, 1.0),
    ("normal", 5, 0.0, 3.0),
    ("normal", 20, 0.0, 3.0),
]


def trial(shape, n, lag, louder, rng):
    form, deviation = SHAPES[shape]

    def normals(n):
        return 0.8 * rng.normal(size=(n, 1)) + 0.6 * rng.normal(size=(n, 3))

    model = form(normals(min(max(20 * n, 200), 1000)))
    series = signal.lfilter([np.sqrt(1 - lag**2)], [1, -lag], normals(n + 30), axis=0)[30:]
    rows = 1 + louder * (form(series) - 1)
    data = Observed(dict(zip("abc", rows.T.tolist(), strict=True)))
    error = louder * deviation * np.sqrt((1 + lag) / (1 - lag) / n)
    gap, welch = difference(model[:, 0], data, 0), stats.ttest_ind(model, rows, equal_var=False)
    plain = welch.confidence_interval()
    off = model - [4 * error, 0, 0]
    return {
        "covers": gap.low <= 0 <= gap.high,
        "Welch covers": plain.low[0] <= 0 <= plain.high[0],
        "met": verdict(gap, 4 * error, data, 0) == "met",
        "falsely met": verdict(difference(off[:, 0], data, 0), 4 * error, data, 0) == "met",
        "consistent": p_value(model, data) > 0.05,
        "Welch passes": not (welch.pvalue < 0.05 / 3).any(),
        "caught": p_value(off, data) <= 0.05,
        "spread": any(spread_differs(model[:, at], data, at) for at in range(3)),
        "lag": any(each.shown for each in data.lags),
    }


if __name__ == "__main__":
    trials, rng = int(sys.argv[1]) if sys.argv[1:] else 300, np.random.default_rng(2)
    for case in CASES:
        rows = [trial(*case, rng) for _ in range(trials)]
        shares = (f"{name} {np.mean([row[name] for row in rows]):.1%}" for name in rows[0])
        print(*case, *shares, sep=", ", flush=True)
    print(
        f"Standard errors: {(0.0475 / trials) ** 0.5:.1%} at 95%, {0.4 / trials**0.5:.1%} at 80%."
    )
