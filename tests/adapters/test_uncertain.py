import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simtell
from adapters import Script, SimPyModel, as_oracle
from adapters._model import check_parameters, checksums_of, describe, run_replication

INPUTS = {
    "demand": stats.norm(100, 10),
    "absent": [0, 1, 1, 2],
    "rate": lambda rng: rng.uniform(2, 4),
}


def echo(rng, x, demand, absent, rate):
    return {"demand": demand, "absent": absent, "rate": rate, "own": rng.random()}


def test_draws_follow_their_distributions_and_are_independent():
    n = 2000
    oracle = as_oracle(echo, uncertain=INPUTS)
    rows = np.array([[*run_replication(oracle, {"x": 0}, s).metrics.values()] for s in range(n)])
    assert stats.kstest(rows[:, 0], INPUTS["demand"].cdf).pvalue > 0.001
    assert (
        stats.chisquare(np.bincount(rows[:, 1].astype(int)), [n / 4, n / 2, n / 4]).pvalue > 0.001
    )
    assert stats.kstest(rows[:, 2], stats.uniform(2, 2).cdf).pvalue > 0.001
    assert np.abs(np.corrcoef(rows.T) - np.eye(4)).max() < 4 / n**0.5


def test_a_draw_depends_on_the_seed_and_its_name_alone():
    oracle = as_oracle(echo, uncertain=INPUTS)
    first = run_replication(oracle, {"x": 0}, 5)
    assert first.details == {"uncertain": {name: first.metrics[name] for name in INPUTS}}
    assert first.metrics["own"] == np.random.default_rng(5).random()
    fewer = as_oracle(echo, uncertain=dict(reversed([*INPUTS.items()][1:])), fixed={"demand": 1})
    for other, params in ((fewer, {"x": 9}), (oracle, {"x": 0, "demand": 1})):
        assert other.replicate(params, 5) == {**first.metrics, "demand": 1}
    assert abs(describe(oracle).inputs["demand"].other_than(5) - first.metrics["demand"]) > 15
    assert tuple(describe(oracle).inputs) == tuple(INPUTS)


def test_every_kind_of_model_takes_them(tmp_path):
    class g:
        demand = 0

    def process(env, demand):
        yield env.timeout(1)
        return demand

    (tmp_path / "shop.py").write_text("demand = 0\nvalue = demand + 0")
    unknown = {"uncertain": {"demand": INPUTS["demand"]}}
    oracles = [
        as_oracle(lambda: g.demand, on=g, **unknown),
        SimPyModel(process, **unknown),
        Script(tmp_path / "shop.py", **unknown),
    ]
    expected = as_oracle(lambda demand: demand, **unknown).replicate({}, 3)
    assert [oracle.replicate({}, 3) for oracle in oracles] == [expected] * 3


def test_any_draw_is_recorded_as_json_also_when_the_model_fails():
    inputs = {
        "count": stats.poisson(0),
        "table": stats.rv_discrete(values=([7], [1])),
        "rule": [min],
        "rates": lambda rng: np.ones(2),
        "endless": np.array([np.inf]),
    }
    outcome = run_replication(
        as_oracle(lambda **drawn: 1 / drawn["count"], uncertain=inputs), {}, 0
    )
    assert "ZeroDivisionError" in outcome.error
    assert json.dumps(outcome.details["uncertain"], allow_nan=False) == json.dumps(
        {"count": 0, "table": 7, "rule": "value 1", "rates": [1.0, 1.0], "endless": "inf"}
    )


@pytest.mark.parametrize(
    ("uncertain", "message"),
    [
        ({"demand": stats.norm}, "needs its parameters"),
        ({"demand": []}, "is empty"),
        ({"demand": 100}, "use fixed"),
        ({"demand": "high"}, "frozen SciPy distribution"),
        ({"demand": lambda: 100}, "function of a NumPy generator"),
        ({"demand": {1: 0.5, 2: 0.5}}, "equally likely"),
        (["demand"], "dict of inputs"),
        ([], "is empty"),
        ([{"demand": 1}, {}], "Row 2 of uncertain has no value for 'demand'"),
        (pd.DataFrame({"demand": [1, None]}), "Row 2 of uncertain has no value"),
        ({"demand": range(10**30)}, "too long a range"),
        ({"demand": stats.Normal(mu=0, sigma=-1)}, "cannot have"),
        ({"demand": np.ma.masked_all(2)}, "is empty"),
        ({"demnd": [1]}, "Did you mean 'demand'"),
        ({"x": [1]}, "both a decision variable and an uncertain input"),
        ({"seed": [1]}, "cannot be named"),
    ],
)
def test_mistakes_are_refused(uncertain, message):
    with pytest.raises((TypeError, ValueError), match=message):
        check_parameters(as_oracle(lambda x, demand=1: 0, uncertain=uncertain), ["x"])


def draws(source, seeds=40):
    got = []
    oracle = as_oracle(lambda x: got.append(x) or 0, uncertain={"x": source})
    for seed in range(seeds):
        oracle.replicate({}, seed)
    return got


@pytest.mark.parametrize(
    "source",
    [
        np.ma.masked_equal([80, -999, 120], -999),
        np.array([80, 120], dtype=np.uint8),
        [80, np.nan, pd.NA, np.ma.masked, 120],
        pd.Series([80, None, 120]),
        pd.Series([80, None, 120], dtype="Int64"),
        pd.Series([80, None, 120], dtype="Int64").unique(),
        pd.Series([80, 120], dtype="category"),
        pd.Index([80, 120]),
        pd.Series([80, 80, 120]).value_counts(normalize=True),
        pd.Series([80, 80, 120]).value_counts(normalize=True).round(2) * 100,
        pd.Series({80: 0.7, 120: 0.3}),
        range(80, 121, 40),
    ],
)
def test_counts_stay_integers_and_gaps_are_never_drawn(source):
    assert set(map(repr, draws(source))) == {"80", "120"}


def test_shares_are_chances_and_counts_by_label_are_pointed_out():
    seen = pd.Series(["a", "a", "a", "b"])
    share = draws(seen.value_counts(normalize=True), 400).count("a") / 400
    assert share == pytest.approx(0.75, abs=4 * (0.75 * 0.25 / 400) ** 0.5)
    assert set(draws(seen.value_counts())) == {3, 1}
    for unclear in (seen.value_counts(), pd.Series({0: 0.8, 1: 0.2}), pd.Series({5: 80, 6: 20})):
        model = as_oracle(lambda x: x, uncertain={"x": unclear})
        with pytest.warns(UserWarning, match="counts by label"):
            assert "by label" in simtell.evaluate(model, replications=9, check=False).warnings[0]


def test_other_kinds_of_values_keep_their_meaning():
    assert 10**9 < max(draws(range(10**12))) < 10**12
    days = pd.Series(pd.to_datetime(["2025-01-31", None]))
    assert set(draws(days)) == {days[0]} == set(map(pd.Timestamp, draws(days.to_numpy())))
    rows = np.ma.masked_equal([[1, 2], [3, -1]], -1)
    assert {tuple(row) for row in draws(rows)} == {(1, 2)}
    records = np.genfromtxt(["a,b", "1,2", "3,"], int, delimiter=",", names=True, usemask=True)
    assert {tuple(row) for row in draws(records)} == {(1, 2)}
    assert set(draws(np.array(["a", np.nan], np.dtypes.StringDType(na_object=np.nan)))) == {"a"}
    if hasattr(stats, "Binomial"):
        assert set(map(type, draws(stats.Binomial(n=10, p=0.3), 3))) == {int}


@pytest.mark.parametrize(
    ("source", "shape"),
    [
        (stats.dirichlet([2, 3, 5]), (3,)),
        (stats.multinomial(20, [0.2, 0.3, 0.5]), (3,)),
        (stats.multivariate_hypergeom([10, 20, 30], 6), (3,)),
        (stats.multivariate_normal([1, 2, 3]), (3,)),
        (stats.matrix_normal(np.zeros((1, 3))), (1, 3)),
        (stats.gaussian_kde([1.0, 2.0, 4.0]), ()),
    ],
)
def test_one_draw_has_no_extra_axis(source, shape):
    assert np.shape(draws(source, 1)[0]) == shape


@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_a_table_gives_whole_rows(form):
    rows = [{"beds": n, "rate": n / 2} for n in range(1, 5)]
    oracle = as_oracle(lambda beds, rate: beds, uncertain=form(rows))
    drawn = [run_replication(oracle, {}, seed).details["uncertain"] for seed in range(40)]
    assert set(map(repr, drawn)) == set(map(repr, rows))
    assert run_replication(oracle, {"beds": 9}, 0).details["uncertain"]["rate"] == drawn[0]["rate"]


@pytest.mark.parametrize("gap", [pd.NA, pd.NaT, np.ma.masked, np.timedelta64("NaT", "s")])
@pytest.mark.filterwarnings("error")
def test_a_missing_metric_is_nan(gap):
    assert np.isnan(as_oracle(lambda: {"wait": gap, "cost": 1}).replicate({}, 0)["wait"])


def test_values_to_vary_keep_their_meaning():
    def tried(values):
        got = []
        simtell.evaluate(
            lambda rng, x: got.append(x) or rng.random(),
            vary={"x": values},
            replications=2,
            check=False,
            seed=0,
        )
        return list({repr(value): value for value in got}.values())

    table, days = pd.DataFrame({"hour": [8, 9]}), np.array(["2025-01-31"], dtype="datetime64[ns]")
    assert tried(table)[0] is table
    assert repr(tried(days)) == repr([days[0]])
    assert (
        repr(tried(pd.Series([3, None, 4])))
        == repr(tried(np.ma.masked_equal([3, 0, 4], 0)))
        == "[3, 4]"
    )


@pytest.mark.parametrize("role", ["uncertain", "fixed"])
def test_checksums_tell_other_inputs_from_the_same_ones(role):
    def inputs(n):
        yield from ([*range(999), n], np.array([1.5, n]), pd.DataFrame({"a": [1, n]}))
        if role == "uncertain":
            yield from (range(10**12 + n), stats.norm(9, n), lambda rng: np.random.normal(n))
        else:
            yield from ({"rates": (1, n)}, np.full(200_000, n))

    def checksums(n):
        return [checksums_of(as_oracle(lambda x: 0, **{role: {"x": x}})) for x in inputs(n)]

    for first, same, other in zip(checksums(2), checksums(2), checksums(3), strict=True):
        assert first == same != other


def test_a_table_has_one_checksum_in_the_types_of_pandas_2_and_3():
    def checksum(unit, gap, day="2024-01-02"):
        days = np.array([day, "NaT"], f"datetime64[{unit}]")
        tables = {"days": pd.Series(days), "names": pd.Series(["a", gap], dtype=object)}
        return checksums_of(as_oracle(lambda days, names: 0, fixed=tables))

    assert checksum("ns", None) == checksum("us", np.nan) != checksum("us", None, "2024-01-03")


def test_distributions_that_a_user_defines_are_told_apart():
    def checksum(power):
        kind = type("Own", (stats.rv_continuous,), {"_ppf": lambda self, q: q**power})
        kind.__module__ = "ward"
        return checksums_of(as_oracle(lambda x: 0, uncertain={"x": kind(a=0, b=1)()}))

    assert checksum(2) == checksum(2) != checksum(3)


def test_a_journal_notices_other_uncertain_values(tmp_path):
    def study(demands):
        model = as_oracle(lambda x, demand: x + demand, uncertain={"demand": demands})
        space, path = simtell.Space({"x": simtell.Int(1, 3)}), tmp_path / "study.db"
        return simtell.optimize(model, space, budget=30, check=False, seed=0, journal=path)

    assert study([80, 100, 120]).warnings == study((80, 100, 120)).warnings
    with pytest.warns(UserWarning, match=r"uncertain\['demand'\] has other values"):
        study([80, 100, 300])


def test_the_choice_is_the_newsvendors_exact_optimum():
    price, cost, spread = 5, 1, 20

    def kiosk(rng, papers, level):
        return price * min(papers, rng.poisson(level)) - cost * papers

    # The level is gamma distributed, so a day's demand is negative binomial.
    shape = (100 / spread) ** 2
    demand = stats.nbinom(shape, shape / (shape + 100))
    papers = np.arange(201)
    profit = price * np.append(0, np.cumsum(demand.sf(papers[:-1]))) - cost * papers
    assert profit.argmax() == demand.ppf(1 - cost / price)
    loss_if_certain = profit.max() - profit[int(stats.poisson(100).ppf(1 - cost / price))]

    model = as_oracle(kiosk, uncertain={"level": stats.gamma(shape, scale=100 / shape)})
    space = simtell.Space({"papers": simtell.Int(80, 160)})
    for seed in range(2):
        best = simtell.optimize(model, space, budget=1000, maximize="value", seed=seed).best
        assert profit.max() - profit[best["papers"]] < loss_if_certain / 5
