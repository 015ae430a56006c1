import pandas as pd
import pytest

import simtell


def night(rng, num_servers, notes=0):
    return num_servers + notes + rng.normal()


def test_a_frame_is_read_by_the_rules_of_a_file():
    plans = pd.DataFrame({"Plan": ["A", "B"], "Num Servers": [3, 6], "Comment": ["as is", None]})
    found = simtell.evaluate(night, plans, replications=3, seed=0)
    assert found.designs == {"A": {"num_servers": 3}, "B": {"num_servers": 6}}
    found = simtell.evaluate(night, plans.assign(Notes=[1, 2]), replications=3, seed=0)
    assert found.designs["B"] == {"num_servers": 6, "notes": 2}


def test_a_table_on_its_side_is_named_as_such(tmp_path):
    (tmp_path / "plans.csv").write_text("Plan,Today,More\nnum_servers,3,6\nnotes,1,1\n")
    with pytest.raises(ValueError, match="one scenario in each row"):
        simtell.Space.from_csv(tmp_path / "plans.csv", night)
