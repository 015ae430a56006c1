"""`validate` and `calibrate`, as their users call them."""

import json
import math

import numpy as np
import pytest
from typer.testing import CliRunner

import simtell
from simtell import Real, Space
from simtell._cli import app
from simtell._stats._observed import Observed, difference, p_value

SPACE = Space({"a": Real(0, 10), "b": Real(0, 10)})


def plane(rng, a=3.0, b=6.0, noise=1.0, idle=0):
    return {"sum": a + b + noise * rng.normal(), "gap": 20 + a - b + noise * rng.normal()}


def periods(model=plane, n=20, seed=1, **inputs):
    rng = np.random.default_rng(seed)
    rows = [model(rng, **inputs) for _ in range(n)]
    return {name: [row[name] for row in rows] for name in rows[0]}


def centred(n=20, **means):
    noise = np.random.default_rng(5).normal(size=(len(means), n))
    return {name: x + own - own.mean() for (name, x), own in zip(means.items(), noise, strict=True)}


def never(rng, a=1, b=1):
    raise AssertionError("It must not run.")


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    path, calls = tmp_path_factory.mktemp("fit") / "fit.db", []

    def counted(rng, a, b):
        calls.append(a)
        return plane(rng, a, b)

    data = centred(sum=9, gap=17)
    found = simtell.calibrate(counted, SPACE, observed=data, budget=400, seed=0, journal=path)
    return found, path, len(calls)


def test_a_right_model_is_met_and_a_wrong_one_is_not():
    data = centred(sum=9, gap=17)
    right = simtell.validate(plane, observed=data, seed=0)
    assert right.verdicts == {"sum": "met", "gap": "met"} and right.consistent
    wrong = simtell.validate(plane, {"a": 5, "b": 8}, observed=data, seed=0)
    assert wrong.verdicts == {"sum": "not met", "gap": "met"} and not wrong.consistent
    assert wrong.differences["sum"].low < 4 < wrong.differences["sum"].high
    assert "sum is too high" in str(wrong) and "same units" not in str(wrong)
    hours = simtell.validate(plane, observed={"sum": data["sum"] / 60}, seed=0)
    assert "same units" in str(hours) and "varies" not in str(hours)
    unsure = simtell.validate(plane, observed=data, within={"sum": 0.1}, seed=0)
    assert "too close to call on sum, and the model matches the data on gap" in str(unsure)


@pytest.mark.parametrize("n", [1, 2, 4])
def test_little_data_earns_no_pass(n):
    found = simtell.validate(plane, observed=periods(n=n), within=1000, seed=0)
    assert set(found.verdicts.values()) == {"too close to call"}


def test_means_need_their_periods_and_narrow_with_them():
    with pytest.raises(ValueError, match="periods="):
        simtell.validate(never, observed={"sum": 9})
    gap = simtell.validate(plane, observed={"sum": 9}, periods=25, seed=0).differences["sum"]
    assert gap.high - gap.mean == pytest.approx(1.96 * math.sqrt(1 / 25 + 1 / 500), rel=0.2)


def test_the_joint_test_heeds_correlation():
    def twins(rng):
        shared = rng.normal()
        return {"x": shared + 0.1 * rng.normal(), "y": shared + 0.1 * rng.normal()}

    along = simtell.validate(twins, observed={"x": 0.2, "y": 0.2}, periods=10, seed=0)
    across = simtell.validate(twins, observed={"x": 0.2, "y": -0.2}, periods=10, seed=0)
    assert along.consistent and not across.consistent


def test_a_right_model_passes_on_five_skewed_periods():
    rng, passed, covered = np.random.default_rng(0), 0, 0
    for _ in range(200):
        values = np.exp(rng.normal(size=(105, 1)) + 0.5 * rng.normal(size=(105, 2)))
        data = Observed(dict(zip("xy", values[:5].T.tolist(), strict=True)))
        passed += p_value(values[5:], data) > 0.05
        gap = difference(values[5:, 0], data, 0)
        covered += gap.low <= 0 <= gap.high
    assert min(passed, covered) >= 181  # 190, less three standard errors


def test_skewed_periods_pass_a_right_model_and_not_one_that_is_too_low():
    rng, right, low = np.random.default_rng(0), 0, 0
    tolerance = 4 * math.sqrt(math.expm1(0.49) / 5)
    for _ in range(400):
        values = rng.lognormal(-0.245, 0.7, 205)
        same, larger = (
            difference(values[5:], Observed({"x": (times * values[:5]).tolist()}), 0)
            for times in (1, 1 + tolerance)
        )
        right += max(-same.low, same.high) <= tolerance
        low += -larger.low <= tolerance
    assert right >= 296 and low <= 37  # 80% and 6%, with three standard errors


def test_it_remarks_on_spread_and_on_correlation_in_time():
    noisy = simtell.validate(plane, observed=periods(noise=4), seed=0)
    assert noisy.spreads["sum"] < 0.5 and "varies much less" in str(noisy)
    calm = simtell.validate(plane, observed=periods(noise=0.2), seed=0)
    assert "varies much more" in str(calm)
    slow = 9 + 1.4 * np.sin(np.arange(40) / 3)
    ordered, shuffled = (
        simtell.validate(plane, observed={"sum": values}, seed=0)
        for values in (slow, np.random.default_rng(0).permutation(slow))
    )
    assert ordered.correlated["sum"] > 0.6 and not shuffled.correlated and not shuffled.spreads
    a, b = ordered.differences["sum"], shuffled.differences["sum"]
    assert a.high - a.low > 2 * (b.high - b.low)


@pytest.mark.parametrize(
    ("text", "metric", "message"),
    [
        ("sum,gap\n", None, "no rows"),
        ("sum,gap\n9,17\n8,closed\n", None, "row 3, column 'gap'.*not a number"),
        ("sum,gap\n9,17\n", "wait", "no column 'wait'"),
        ("sum,gap\n9,\n8,\n", None, "'gap' holds no number"),
        ("week,sum\n1,9\n2,8\n3,10\nTotal,27\n", None, "looks like a total"),
    ],
)
def test_a_bad_table_is_refused_before_anything_runs(tmp_path, text, metric, message):
    (path := tmp_path / "data.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        simtell.validate(never, observed=path, metric=metric)
    with pytest.raises(ValueError, match=message):
        simtell.calibrate(never, SPACE, observed=path, metric=metric, budget=300)


@pytest.mark.parametrize("name", ["Average", "March total", "Std dev", "Max."])
def test_a_summary_row_is_known_by_its_name_in_any_table(name):
    data = {"Date": ["2 March", "3 March", name], "sum": [9, 8, 8.4], "Notes": ["average", "", ""]}
    with pytest.raises(ValueError, match=r"row 3, column 'Date'.*summary"):
        simtell.validate(never, observed=data)
    data["Date"][2] = "4 March"
    assert simtell.validate(plane, observed=data, replications=5).periods == {"sum": 3}


def test_columns_keep_the_headers_that_they_came_with():
    data = {"Both (min)": [9, 8, 10], "Staff": [3, 3, 3]}
    with pytest.raises(ValueError, match="NAME=COLUMN"):
        simtell.validate(plane, observed=data)
    found = simtell.validate(plane, observed=data, metric={"sum": "both (min)"}, within={"sum": 2})
    assert found.observed_means == {"sum": 9} and found.tolerances == {"sum": 2}


def test_a_file_as_people_save_it_and_its_journal(tmp_path):
    path, journal = tmp_path / "data.csv", tmp_path / "fit.db"
    path.write_text("\ufeffWeek;Sum;gap;Notes\n1;9,5;17;\n2;8,5;;strike\n3;9;18;\n", "utf-8")
    found = simtell.validate(plane, observed=path, seed=0, journal=journal)
    assert found.observed_means == {"sum": 9, "gap": 17.5} and found.periods["gap"] == 2
    assert simtell.load(journal).to_dict() == found.to_dict()
    assert "Observed periods" in found.report(tmp_path / "fit.html").read_text("utf-8")
    with pytest.raises(ValueError, match=r"column 'summ'.*Did you mean 'sum'"):
        simtell.validate(plane, observed={"summ": [1, 2]})


def test_ranges_are_close_to_the_exact_ones(fitted):
    found, _, calls = fitted
    exact = 2 * 1.96 / math.sqrt(2 * 20)
    for name, truth in {"a": 3, "b": 6}.items():
        low, high = found.ranges[name]
        assert low < truth < high and 0.7 * exact < high - low < 2 * exact
    assert found.fits and not (found.tangled or found.uninformed or found.at_edge)
    assert calls <= 400 and len({each.seed for each in found.history}) == len(found.history)
    assert found.validation.same_data and "same periods" in str(found)


def test_a_calibration_is_loaded_exported_and_carried(fitted, tmp_path):
    found, path, _ = fitted
    assert simtell.load(path).to_dict() == json.loads(
        found.to_json(tmp_path / "a.json").read_text()
    )
    assert found.to_csv(tmp_path / "a.csv").read_text().startswith("a,b\n")
    assert "95% range" in found.brief(tmp_path / "a.html", labels={"a": "A"}).read_text("utf-8")
    model, space = simtell.as_oracle(plane, uncertain=found.plausible), {"noise": Real(1, 2)}
    later = tmp_path / "later.db"
    simtell.optimize(model, Space(space), minimize="sum", budget=40, seed=0, journal=later)
    assert "calibrated inputs" in str(simtell.load(later))
    assert "calibrated inputs" in str(simtell.evaluate(model, replications=5))
    plain = simtell.as_oracle(plane, uncertain=[dict(row) for row in found.plausible])
    assert "calibrated" not in str(simtell.evaluate(plain, replications=5))


def test_it_names_what_the_data_leave_open():
    space = Space({"a": Real(0, 10), "b": Real(0, 10), "idle": Real(0, 1)})
    with pytest.warns(UserWarning, match="idle"):
        found = simtell.calibrate(plane, space, observed=centred(sum=9), budget=300, seed=0)
    assert found.tangled == [("a", "b")] and found.uninformed == ["idle"]
    assert np.std([row["a"] + row["b"] for row in found.plausible]) < 0.6
    space, data = Space({"a": Real(3.1, 9)}), centred(sum=9)
    found = simtell.calibrate(plane, space, observed=data, budget=200, seed=0, keep_out=5)
    assert found.at_edge == {"a": "low"} and found.ranges["a"][0] == 3.1
    assert found.validation.periods == {"sum": 5} and not found.validation.same_data


def test_when_nothing_fits_it_names_the_conflict():
    def three(rng, a, b):
        return {"x": rng.normal(a), "y": rng.normal(a), "z": rng.normal(b)}

    found = simtell.calibrate(three, SPACE, observed=centred(x=3, y=7, z=5), budget=300, seed=0)
    assert not found.fits and found.conflicts == ["x", "y"] and not found.plausible
    assert found.ranges == {"a": (0, 10), "b": (0, 10)} and "Nothing fits" in str(found)


def test_an_interrupted_calibration_goes_on_to_the_same_result(tmp_path):
    calls, stop = [], [90]

    def model(rng, a):
        calls.append(a)
        if len(calls) in stop:
            raise KeyboardInterrupt
        return plane(rng, a)

    def run(budget=200, **more):
        space = Space({"a": Real(0, 10)})
        return simtell.calibrate(model, space, observed=periods(), budget=budget, seed=0, **more)

    with pytest.warns(UserWarning, match="did not finish"):
        early = run(journal=tmp_path / "a.db")
    assert early.stop_reason == "interrupted" and early.validation is None
    assert simtell.load(tmp_path / "a.db").ranges == early.ranges
    resumed = run(journal=tmp_path / "a.db")
    assert len(calls) <= 202 and resumed.to_dict() == run().to_dict()
    before = len(calls)
    assert len(run(300, journal=tmp_path / "a.db").history) == 290 and len(calls) - before < 150


def test_whole_numbers_constraints_and_a_region_that_fails():
    def model(rng, a, b):
        if a > 8:
            raise OverflowError("unstable")
        return plane(rng, a, b)

    space = Space({"a": simtell.Int(0, 10), "b": Real(0, 10)}, ["a + b <= 15"])
    with pytest.warns(UserWarning, match="failed"):
        found = simtell.calibrate(model, space, observed=centred(sum=9, gap=17), budget=300, seed=0)
    assert found.best["a"] == 3 and all(row in space for row in found.plausible)


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "matched.py").write_text(
        "def m(rng, a, n=1):\n    return {'x': rng.normal(a * n)}\n"
    )
    (tmp_path / "d.csv").write_text("x\n" + (rows := "\n".join(map(str, centred(x=5)["x"]))))
    (tmp_path / "e.csv").write_text("x<=9\n" + rows)

    def run(line):
        done = CliRunner().invoke(app, line.split())
        assert done.exit_code == 0, done.output
        return done.stdout

    assert "matches" in run("validate matched.py:m -d a=5 --observed d.csv --within x=1 --seed 0")
    assert "matches" in run(
        "validate matched.py:m -d a=5 --observed e.csv --metric x=x<=9 --within 2"
    )
    assert "fits" in run("calibrate matched.py:m -p a=0.0..9.0 -b 120 --observed d.csv --journal j")
    run("report j -o j.html")
    assert "calibrated inputs" in run("evaluate matched.py:m -d n=2 --uncertain j -n 5")
