"""The linear program's rivals, on limits whose tangents are exact."""

import numpy as np

from adapters import Array, Int, Space
from optimizers import Replication
from optimizers._core import Goal, samples_of
from optimizers._methods._auto._answer import Answer, outlook_of
from optimizers._methods._auto._tangents import cheapest_nearby
from optimizers._surrogate import Beliefs, Encoding, Moves, Table


def test_one_long_shift_takes_over_from_four_short_ones():
    space = Space({"x": Array(Int(0, 12), 5)})
    goal = Goal(space, minimize="sum(x) + 2 * x[4]", subject_to="each(staff) >= 6")
    rng, rows = np.random.default_rng(0), []
    for seed, design in enumerate(2 * space.samples(30, rng)):
        metrics = {f"staff[{hour}]": design["x"][hour] + design["x"][4] for hour in range(4)}
        rows.append(Replication(design, seed, metrics, value=goal.value(design, metrics)))
    table = Table(Encoding(space), goal)
    table.add(samples_of(rows, space, goal))
    beliefs, leader = Beliefs(table), np.array([[6.0, 6, 6, 6, 0]])
    answer = Answer(beliefs, 1, leader, outlook_of(beliefs, leader), 0)

    rivals = cheapest_nearby(answer, Moves(beliefs.frame, beliefs.bend, rng), rng)
    # No change of one, two, three or four variables is both cheaper and enough.
    assert len(rivals)
    assert (rivals[:, :4] + rivals[:, 4:] >= 6).all()
    assert (rivals @ [1, 1, 1, 1, 3] < 24).all()
