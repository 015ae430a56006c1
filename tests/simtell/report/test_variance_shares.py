import math

import numpy as np
import pytest

from simtell._stats._variance_shares import variance_shares


def shares(draw, outcome, n, runs):
    rng = np.random.default_rng(0)
    for _ in range(runs):
        draws = [draw(rng) for _ in range(n)]
        yield variance_shares(draws, [outcome(rng, **each) for each in draws])


def check(found, truth):
    for name, share in truth.items():
        means = np.array([each[name].mean for each in found])
        # Estimates are cut off at zero, which lifts the mean of a share that is nil.
        allowed = 3 * means.std() / math.sqrt(len(means)) + (0 if share else means.std())
        assert means.mean() == pytest.approx(share, abs=allowed)
    covered = [each[x].low <= truth[x] <= each[x].high for each in found for x in truth]
    assert np.mean(covered) > 0.95 - 3 * math.sqrt(0.95 * 0.05 / len(covered))


def test_the_shares_of_the_ishigami_function():
    """Ishigami and Homma (1990), with a = 7 and b = 0.1. Here c acts only together with a."""
    first, second = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    total = first + second + 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    found = list(
        shares(
            lambda rng: dict(zip("abc", rng.uniform(-math.pi, math.pi, 3), strict=True)),
            lambda rng, a, b, c: math.sin(a) * (1 + 0.1 * c**4) + 7 * math.sin(b) ** 2,
            n=400,
            runs=20,
        )
    )
    check(found, {"a": first / total, "b": second / total, "c": 0})


def test_a_number_a_word_and_the_models_own_noise():
    found = list(
        shares(
            lambda rng: {"demand": rng.normal(100, 2), "crew": str(rng.choice(["full", "short"]))},
            lambda rng, demand, crew: demand + 2 * (crew == "short") + rng.normal(),
            n=60,
            runs=60,
        )
    )
    check(found, {"demand": 4 / 6, "crew": 1 / 6})
    assert all(list(each) == ["demand", "crew"] for each in found)


def test_too_little_data_gives_no_ranking():
    assert variance_shares([{"a": x} for x in range(5)], range(5)) == {}
    assert variance_shares([{"a": x} for x in range(50)], [1.0] * 50) == {}
