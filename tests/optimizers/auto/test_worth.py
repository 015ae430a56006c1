"""The rule for what to run next, on questions whose best step is plain."""

import numpy as np

from optimizers._methods._auto._worth import Questions, after, best_step


def asking(weights, shared=0.0, own=1.0):
    """Independent designs, and a question about each row of `weights` times their means."""
    size = len(weights[0])
    noise = np.full((size, size), shared) + own * np.eye(size)
    return Questions(np.array([weights], dtype=float), np.eye(size)[None], noise[None])


def test_a_step_leaves_out_designs_that_no_question_is_about():
    step = best_step(asking([[1, 0, -1, 0, 0, 0]]), 12, 12)
    assert set(step.designs) == {0, 2}


def test_a_difference_runs_on_common_seeds():
    step = best_step(asking([[1, -1, 0]], shared=50.0), 12, 12)
    assert step.common
    assert {0, 1} <= set(step.designs)


def test_a_level_runs_on_seeds_of_its_own():
    assert not best_step(asking([[1, 1, 1, 1]], shared=50.0), 12, 12).common


def test_little_noise_makes_a_step_wide():
    assert len(set(best_step(asking(np.eye(40), own=0.01), 40, 40).designs)) == 40


def test_what_is_still_running_is_not_asked_again():
    asked = asking([[1, 0], [0, 0.5]])
    assert best_step(asked, 1, 1).designs == [0]
    assert best_step(after(asked, [(0, 30)]), 1, 1).designs == [1]
