"""Exact means of the benchmarks' queues and stocks."""

from functools import cache
from itertools import product

import numpy as np
from scipy import linalg, special, stats


def stationary_law(rates: np.ndarray) -> np.ndarray:
    """Of the Markov chain that jumps from state i to state j at rates[i, j]."""
    balance = _generator(rates).T
    balance[-1] = 1
    return np.linalg.solve(balance, np.eye(len(rates))[-1])


def time_average(rates: np.ndarray, reward: np.ndarray, horizon: float) -> float:
    """The mean reward rate up to the horizon, from state 0 (Van Loan, 1978)."""
    size = len(rates)
    block = np.zeros((size + 1, size + 1))
    block[:size, :size], block[:size, size] = _generator(rates), reward
    return float(linalg.expm(block * horizon)[0, size] / horizon)


def _generator(rates: np.ndarray) -> np.ndarray:
    return rates - np.diag(rates.sum(axis=1))


@cache
def tandem_mean(first: int) -> float:
    """When the 10th customer leaves, with `first` of 20 resources at the first station."""
    rates = (100, 4 * first, 10 * (20 - first))
    # A state counts the customers who have arrived, passed station one, and left.
    hours_left = {(10, 10, 10): 0.0}
    for state in product(range(10, -1, -1), repeat=3):
        a, b, c = state
        if a >= b >= c and c < 10:
            targets = [(a + 1, b, c), (a, b + 1, c), (a, b, c + 1)]
            moves = {t: rate for t, rate in zip(targets, rates, strict=True) if t in hours_left}
            onward = sum(rate * hours_left[target] for target, rate in moves.items())
            hours_left[state] = (1 + onward) / sum(moves.values())
    return hours_left[0, 0, 0]


def single_server_wait(arrival: float, service: float, customers: int) -> float:
    """The mean wait of the first customers of an M/M/1 queue, stable or not.

    By Spitzer's identity, customer n + 1 waits the sum over k <= n of E[S_k+] / k, where S_k is k
    service times less k gaps between arrivals.
    """
    k = np.arange(1, customers)
    p = arrival / (arrival + service)
    terms = special.betainc(k, k + 1, p) / service - special.betainc(k + 1, k, p) / arrival
    return float(terms @ (customers - k) / customers)


def erlang_b(servers: int, load: float) -> float:
    """The share of customers that a system with no waiting room turns away."""
    return float(stats.poisson.pmf(servers, load) / stats.poisson.cdf(servers, load))


@cache
def erlang_c_wait(servers: int, load: float) -> float:
    """The steady-state wait of a stable M/M/c queue, in mean service times."""
    blocked = erlang_b(servers, load)
    delayed = blocked / (1 - load / servers * (1 - blocked))
    return delayed / (servers - load)


def poisson_shortfall(stock: np.ndarray, mean: np.ndarray | float) -> np.ndarray:
    """E[(D - stock)+] for a Poisson demand D."""
    return mean * stats.poisson.sf(stock - 1, mean) - stock * stats.poisson.sf(stock, mean)
