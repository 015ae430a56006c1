"""The modules of `auto`, each alone."""

import numpy as np
import pytest

from adapters import Array, Choice, Int, Permutation, Real, Space
from optimizers._core._trials import Sample
from optimizers._methods._auto._beliefs import Beliefs
from optimizers._methods._auto._forgetting import forget
from optimizers._methods._auto._moves import Moves
from optimizers._methods._auto._racing import plan, winners
from optimizers._methods._auto._schedule import Schedule
from optimizers._surrogate._compression import Compression
from optimizers._surrogate._encoding import Encoding, distinct, tags_of
from optimizers._surrogate._features import Frame
from optimizers._surrogate._kernel import Hyperparameter, Kernel
from optimizers._surrogate._likelihood import Likelihood, prior
from optimizers._surrogate._observations import Block, Cells, Observations
from optimizers._surrogate._outliers import clip_outliers
from optimizers._surrogate._surrogate import Posterior, Surrogate

MIXED = Space(
    {
        "n": Array(Int(-4, 20, step=2), 3),
        "share": Array(Real(0, 1), 3),
        "size": Choice([8, 1, 4]),
        "rule": Choice(["a", None, True]),
        "order": Permutation(list("uvwxyz")),
    },
    ["sum(n) == 18", "sum(share) == 1", "n[0] <= n[1]"],
)
LINE = Encoding(Space({"x": Real(0, 1)}))


def block(rows, losses):
    losses = np.asarray(losses, dtype=float)
    return Block(np.reshape(rows, (len(losses), -1)), np.array([losses, np.isnan(losses)]))


def test_designs_survive_coding():
    encoding, designs = Encoding(MIXED), MIXED.samples(50, np.random.default_rng(0))
    assert [encoding.design(row) for row in encoding.rows(designs)] == designs


def test_tags_tell_all_rows_of_a_grid_apart():
    rows = np.indices((12,) * 4, dtype=float).reshape(4, -1).T
    assert len(set(tags_of(rows).tolist())) == len(rows)
    assert np.array_equal(distinct(np.vstack([rows, -0.0 * rows[:1], rows[::-1]])), rows)


def test_moves_stay_in_the_space_and_go_somewhere():
    encoding, rng = Encoding(MIXED), np.random.default_rng(0)
    parents = encoding.rows(MIXED.samples(200, rng))
    moves = Moves(encoding, encoding.low, encoding.high, rng)
    for children in (moves.nudge(parents, 0.5), moves.blend(parents, parents), moves.scatter(200)):
        assert encoding.members(children).all()
        assert (~np.isin(tags_of(children), tags_of(parents))).sum() > 100


def test_seeds_that_the_same_designs_ran_form_a_block():
    observations = Observations(LINE)
    first, second = ({"x": x} for x in (0.1, 0.2))
    samples = [Sample(first, [5, 6, 7], [1, 3, 9], [], []), Sample(second, [6, 5], [4, 2], [], [])]
    observations.count(samples)
    observations.add(samples)
    assert [part.values[0].tolist() for part in observations.blocks] == [[[1, 3], [2, 4]], [[9]]]
    assert observations.noisy


def test_a_failure_does_not_hand_its_design_the_luck_of_the_other_seeds():
    cells = Cells.of([block([0.1, 0.2, 0.3], [[0, 100], [1, 101], [2, np.nan]])], 0)
    assert cells.count.tolist() == [2, 2, 1]
    assert cells.mean[2] > cells.mean[1]


def test_forgetting_keeps_the_best_of_a_large_block():
    observations = Observations(LINE)
    observations.blocks = [block(np.linspace(0, 1, 100), np.arange(100)[::-1, None])]
    forget(observations, 0, 10, None)
    assert observations.blocks[0].values[0].ravel().tolist() == list(range(9, -1, -1))


def test_compression_keeps_the_order_of_means_and_can_be_undone():
    means = np.array([1, 1.5, 2, 3, 5, 40, 1e4, 1e9])
    levels = Compression(
        Cells.of([block(np.arange(8) / 8, np.c_[means, means])], 0), boundary=False
    )
    values = levels.compressed(0.5)[0]
    assert (np.diff(values) > 0).all()
    assert values[-1] < 15
    assert levels.restore(values, 0.5) == pytest.approx(means)


@pytest.mark.parametrize(("tails", "clipped"), [("even", True), ("upper", False), ("light", False)])
def test_only_even_heavy_tails_are_clipped(tails, clipped):
    rng = np.random.default_rng(0)
    noise = {
        "even": rng.standard_t(2, (20, 30)),
        "upper": rng.normal(size=(20, 30)) + 50 * (rng.random((20, 30)) < 0.05),
        "light": rng.normal(size=(20, 30)),
    }[tails]
    (result,) = clip_outliers([block(np.arange(20) / 20, noise)])
    if clipped:
        assert result.values[0].std() < 0.7 * noise.std()
    else:
        assert np.array_equal(result.values[0], noise)


def test_the_gradient_is_that_of_the_likelihood():
    encoding, rng = Encoding(MIXED), np.random.default_rng(1)
    rows = encoding.rows(MIXED.samples(14, rng))
    mean = np.exp(2 * rng.normal(size=14))
    blocks = [
        block(rows[part], mean[part, None] + 0.1 * rng.normal(size=(9, seeds)))
        for part, seeds in ((slice(9), 3), (slice(5, 14), 2))
    ]
    cells = Cells.of(blocks, 0)
    frame, levels = Frame(encoding, cells.rows), Compression(cells, boundary=False)
    points, relative_variance = frame.points(cells.rows), rng.uniform(0.5, 2, 18)
    likelihood = Likelihood(cells, levels, frame, points, relative_variance)

    def twice_log_likelihood(logs):
        kernel = Kernel(frame, logs)
        slope = levels.compressed(kernel.values[Hyperparameter.SOFTNESS])[1]
        total = 2 * (likelihood.solve(kernel).log_density + np.log(slope).sum())
        noise = kernel.shared_noise(kernel.surface(points, points)[1])[0]
        noise += np.diag(kernel.values[Hyperparameter.WHITE] * relative_variance)
        for members, residuals in cells.residuals:
            own, freedom = noise[np.ix_(members, members)], residuals.shape[1] - 1
            scaled = residuals * slope[members, None] / levels.scale
            total -= np.vdot(scaled, np.linalg.solve(own, scaled))
            total += freedom * (2 * np.log(slope[members]).sum() - np.linalg.slogdet(own)[1])
        return total

    logs = prior(frame, levels.variance)[0]
    logs += 0.3 * rng.normal(size=len(logs))
    numeric = [
        (twice_log_likelihood(logs + step) - twice_log_likelihood(logs - step)) / 2e-3
        for step in 1e-3 * np.eye(len(logs))
    ]
    assert likelihood.gradient(logs) == pytest.approx(numeric, rel=1e-3, abs=1e-3)


def fit(rng, shared, own):
    rows = rng.random((5, 12))
    noise = shared * rng.normal(size=(5, 1, 4)) + own * rng.normal(size=(5, 12, 4))
    blocks = [block(x, np.sin(6 * x)[:, None] + e) for x, e in zip(rows, noise, strict=True)]
    return Surrogate(LINE, Cells.of(blocks, 0), "loss")


@pytest.mark.parametrize(("shared", "low", "high"), [(0.0, -0.1, 0.3), (2.0, 0.9, 1.0)])
def test_the_surrogate_learns_how_much_noise_designs_share(shared, low, high):
    noise = fit(np.random.default_rng(0), shared, 0.3).posterior(np.array([[0.3], [0.8]])).noise
    assert low < noise[0, 1] / np.sqrt(noise[0, 0] * noise[1, 1]) < high


def test_the_surrogates_intervals_cover():
    rng, covered = np.random.default_rng(0), []
    for _ in range(40):
        model, x = fit(rng, 0.0, 0.5), rng.random((1, 1))
        mean, error = model.marginals(x)
        low, high = model.restore(mean + 1.96 * error * [-1, 1])
        covered.append(low < np.sin(6 * x.item()) < high)
    assert np.mean(covered) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / 40)


@pytest.mark.parametrize(("steps", "wins"), [(1, False), (2, True)])
def test_a_poor_design_needs_more_than_one_lucky_step(steps, wins):
    space, rng = Space({"x": Int(0, 20)}), np.random.default_rng(0)
    encoding = Encoding(space)
    observations, rows = Observations(encoding), np.arange(21.0)[:, None]
    observations.noisy = True

    def add(rows, means, earlier):
        losses = means + rng.normal(size=(len(rows), 3))
        observations.blocks.append(Block(rows, np.array([losses, np.zeros_like(losses)])))
        return Beliefs(encoding, observations, earlier)

    beliefs = add(rows[:20], (rows[:20] - 3) ** 2 / 10, None)
    for _ in range(steps):
        beliefs = add(rows[[3, 20]], np.array([[0.0], [-50.0]]), beliefs)
    assert beliefs.merit(rows).argmin() == 20
    assert (beliefs.ranked[0, 0] == 20) == wins


def independent(mean, error, noise=1.0):
    n = len(mean)
    return Posterior(np.array(mean, float), np.eye(n) * error**2, np.eye(n) * noise**2, np.zeros(n))


def test_winners_are_rivals_that_keep_the_limits():
    loss, excess = independent([2, 0, 1.9, 9], 0.2), independent([-1, 9, -1, -1], 0.2)
    assert set(winners([loss, excess], np.random.default_rng(0)).tolist()) == {0, 2}


def test_a_step_leaves_out_the_hopeless():
    posterior = independent([0, 9, 0.1, 9, 9, 0.2, 9, 9], 0.2)
    assert sorted(plan([posterior], [0], 60, (3, 8), np.random.default_rng(0))) == [0, 2, 5]


def test_little_noise_makes_a_step_wide():
    rng = np.random.default_rng(0)
    chosen = plan([independent(np.zeros(60), 1.0, noise=0.01)], [0], 40, (4, 40), rng)
    assert len(set(chosen)) == len(chosen) == 40


@pytest.mark.parametrize("variables", [5, 50])
def test_ten_times_the_budget_is_at_most_twelve_times_the_work(variables):
    def work(budget):
        schedule, spent, steps = Schedule(budget, variables), 0, 0
        while spent < budget:
            spent, steps = spent + schedule.step(spent), steps + 1
        assert spent == budget
        return steps * schedule.capacity**2.5

    assert all(work(10 * budget) <= 12 * work(budget) for budget in (10**3, 10**4, 10**5))
