import pandas as pd
import pytest

import simtell
from adapters._spreadsheet._periods import read_periods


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


def test_a_series_with_a_label_named_columns_is_no_frame():
    space = simtell.Space({"rows": simtell.Int(1, 9), "columns": simtell.Int(1, 9)})
    assert space.canonical(pd.Series({"rows": 2, "columns": 3})) == {"rows": 2, "columns": 3}
    shares = pd.Series({"rows": 0.5, "columns": 0.5})
    model = simtell.as_oracle(lambda way: len(way), uncertain={"way": shares})
    assert {model.replicate({}, seed)["value"] for seed in range(20)} == {4, 7}
    with pytest.raises(TypeError, match="observed is a file"):
        read_periods(shares)
