"""Cheap models whose true inputs are drawn anew for each trial. Every input runs from 0 to 1."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, xlogy


class Problem(NamedTuple):
    run: Callable  # (inputs, rng) to one period's metrics
    truth: np.ndarray
    periods: int
    exact: Callable | None = None  # (data, rng) to draws from the exact posterior
    shift: float | np.ndarray = 0.0  # what reality adds, and no input can


def by_weighting(inputs, log_likelihood):
    def exact(data, rng):
        points = rng.random((100_000, inputs))
        weights = np.exp((logs := log_likelihood(points, data)) - logs.max())
        return points[rng.choice(len(points), 4000, p=weights / weights.sum())]

    return exact


def skewed(inputs, rng):
    """Correlated lognormal metrics, one more than there are inputs."""
    k = inputs + 1
    slopes = 2.5 * np.linalg.qr(rng.normal(size=(k, k)))[0][:, :inputs]
    slopes += rng.normal(0, 0.3, slopes.shape)
    covariance = rng.uniform(0.2, 0.5) ** 2 * (0.5 + 0.5 * np.eye(k))
    factor, precision = np.linalg.cholesky(covariance), np.linalg.inv(covariance)

    def exact(data, rng):
        spread = np.linalg.inv(slopes.T @ precision @ slopes)
        centre = spread @ slopes.T @ precision @ np.log(data).mean(axis=0)
        points = rng.multivariate_normal(centre, spread / len(data), 50_000)
        return points[((points >= 0) & (points <= 1)).all(axis=1)]

    def run(x, rng):
        return np.exp(slopes @ x + factor @ rng.normal(size=k))

    return Problem(run, rng.random(inputs), 12, exact)


def queue(rng):
    """One server and 300 customers. The true load is 0.85 to 0.97, and the bounds allow 1.8."""

    def run(x, rng):
        gaps, work = rng.exponential(1 / (0.5 + x[0]), 300), rng.exponential(0.4 + 0.8 * x[1], 300)
        walk = np.cumsum(np.r_[0, work[:-1] - gaps[1:]])
        return np.array([(walk - np.minimum.accumulate(walk)).mean(), 300 / gaps.sum()])

    rate = rng.uniform(0.85, 1.45)
    return Problem(run, np.array([rate - 0.5, (rng.uniform(0.85, 0.97) / rate - 0.4) / 0.8]), 12)


def rare(rng):
    """Two counts, which are zero in 67% to 98% of real periods."""

    def rates(x):
        return 0.01 * 200 ** np.stack([x[..., 0], (x[..., 0] + x[..., 1]) / 2], axis=-1)

    def log_likelihood(x, data):
        return (xlogy(data.sum(axis=0), rates(x)) - len(data) * rates(x)).sum(axis=1)

    truth = rng.uniform(0.13, 0.7, 2)
    return Problem(lambda x, rng: rng.poisson(rates(x)), truth, 40, by_weighting(2, log_likelihood))


def shares(rng):
    """Three shares of 50 customers, which flatten out towards 100%."""
    slopes = 5 * np.linalg.qr(rng.normal(size=(3, 3)))[0][:, :2]

    def chances(x):
        return expit(2.5 + (x - 0.5) @ slopes.T)

    def log_likelihood(x, data):
        served = data.mean(axis=0)
        return 50 * len(data) * (np.log(chances(x)) @ served + np.log1p(-chances(x)) @ (1 - served))

    def run(x, rng):
        return rng.binomial(50, chances(x)) / 50

    return Problem(run, rng.random(2), 12, by_weighting(2, log_likelihood))


def ridge(rng):
    """Only the product of the first two inputs matters, and the third does not."""

    def run(x, rng):
        return rng.gamma(40, (0.5 + x[0]) * (0.5 + x[1]) / 40, 1)

    return Problem(run, rng.uniform(0.2, 0.8, 3), 12)


def conflict(rng):
    """The first two metrics follow one input, and reality has them six standard errors apart."""

    def run(x, rng):
        return rng.normal(10 * x[[0, 0, 1]])

    return Problem(run, rng.uniform(0.2, 0.7, 2), 12, shift=np.array([6 * (2 / 12) ** 0.5, 0, 0]))


def edge(rng):
    """The first input lies one standard error beyond its bound, and the second well inside."""
    truth = np.array([1 + 0.1 / 12**0.5, rng.uniform(0.2, 0.8)])
    return Problem(lambda x, rng: rng.normal(10 * x), truth, 12)


PROBLEMS = {
    "skewed-1": (partial(skewed, 1), 300),
    "skewed-4": (partial(skewed, 4), 1000),
    "skewed-8": (partial(skewed, 8), 3000),
    "queue": (queue, 500),
    "rare": (rare, 1000),
    "shares": (shares, 300),
    "ridge": (ridge, 300),
    "edge": (edge, 300),
    "conflict": (conflict, 300),
}
