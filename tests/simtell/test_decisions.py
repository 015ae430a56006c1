"""Conditions, subsets, few changes and several settings, through the whole product."""

import csv
import io
import json
import pickle
import warnings

import pytest

import simtell
from simtell import Array, Choice, Int, Space, Subset
from simtell._cli import main

SPACE = Space(
    {
        "policy": Choice(["periodic", "threshold"]),
        "days": Int(1, 9),
        "level": Int(0, 9),
        "depots": Subset(["A", "B", "C"], size=(1, 2)),
        "staff": Array(Int(0, 3), names=["day", "night"]),
    },
    when={"days": {"policy": "periodic"}, "level": {"policy": "threshold"}},
)
TODAY = {"policy": "periodic", "days": 2, "depots": ["A"], "staff": {"day": 1, "night": 1}}
SERVERS = Space({"servers": Int(1, 12)})
DAYS = {"load": [6, 9], "down": [0, 1]}
QUICK = {"optimizer": "random", "seed": 0}


def site(rng, policy, days, level, depots, staff):
    own = abs(days - 7) if policy == "periodic" else abs(level - 5) + 3
    crew = 6 / (1 + staff["night"]) + 1 / (1 + staff["day"])
    return {"wait": 10 + own - 4 * ("C" in depots) + len(depots) + crew + rng.normal(0, 0.2)}


def changes(design):
    old, new = SPACE.key(SPACE.canonical(TODAY)), SPACE.key(design)
    idle = SPACE.idle(design)
    return sum(a != b and n not in idle for n, a, b in zip(SPACE.scalars, old, new, strict=True))


def fleet(rng, servers, load=6, down=0):
    """With load=9 and down=1, the mean p95 is 1.125 at 9 servers and 0.9 at 11."""
    return {"p95": load / max(servers - down, 0.5) * rng.lognormal(-0.00045, 0.03)}


def test_no_phase_runs_a_design_with_too_many_changes(tmp_path):
    asked = {"budget": 120, "start": TODAY, "subject_to": "changes() <= 2", "seed": 0}
    result = simtell.optimize(site, SPACE, journal=tmp_path / "a.db", **asked)
    assert max(changes(each.params) for each in result.history) == 2
    assert result.verdicts == {"changes() <= 2": "met"}
    assert result.best["depots"] == ("A", "C")
    assert not result.warnings
    assert "level" not in str(result)
    assert result.best in pickle.loads(pickle.dumps(result.goal.space))
    assert simtell.load(tmp_path / "a.db").to_dict() == result.to_dict()
    assert "depots" in result.report(tmp_path / "a.html").read_text("utf-8")


def test_a_tradeoff_says_what_each_further_change_buys():
    front = simtell.tradeoff(
        site, SPACE, budget=300, start=TODAY, minimize=["changes()", "wait"], points=5, seed=0
    )
    counts = [point.estimates["changes()"].mean for point in front.points]
    assert counts == [changes(point.design) for point in front.points] == sorted(set(counts))
    assert counts[0] == 0
    assert len(counts) >= 3


def test_changes_needs_a_start_before_the_model_runs():
    with pytest.raises(ValueError, match="needs a start"):
        simtell.optimize(lambda rng, servers: 1 / 0, SERVERS, budget=99, minimize="changes()")


def test_a_continued_study_counts_changes_from_its_own_start(tmp_path):
    asked = {"minimize": "p95 + changes()", "journal": tmp_path / "a.db", **QUICK}
    simtell.optimize(fleet, SERVERS, budget=60, start={"servers": 3}, **asked)
    result = simtell.optimize(fleet, SERVERS, budget=120, start={"servers": 9}, **asked)
    for each in result.history:
        assert each.value == each.metrics["p95"] + (each.params["servers"] != 9)


def test_a_table_may_leave_idle_decisions_blank(tmp_path):
    path = tmp_path / "runs.csv"
    header = "policy,days,level,depots[A],depots[B],depots[C],staff[day],staff[night],wait\n"
    path.write_text(header + "periodic,7,,0,0,1,3,3,8\nthreshold,,5,1,1,0,0,0,20\n")
    (trial, *_) = simtell.Study(SPACE, budget=60, history=path, check=False, seed=0).ask(1)
    assert trial.params in SPACE
    path.write_text(header + "periodic,,4,0,0,1,3,3,8\n")
    with pytest.raises(ValueError, match=r"row 2 .* missing a value for 'days'"):
        simtell.Study(SPACE, budget=60, history=path)


def test_evaluate_reads_members_and_named_elements():
    designs = {"today": TODAY, "more": TODAY | {"depots": ("C", "A")}}
    limits = ["sum(depots) + staff[night] <= 2", "wait - 100 * depots[C] <= 0"]
    for space in (SPACE, None):
        found = simtell.evaluate(
            site if space else simtell.as_oracle(site, fixed={"level": 0}),
            designs, space=space, subject_to=limits, replications=20, seed=0,
        )  # fmt: skip
        assert found.verdicts == {
            "today": dict(zip(limits, ["met", "not met"], strict=True)),
            "more": dict(zip(limits, ["not met", "met"], strict=True)),
        }


def test_the_commands_hand_out_and_take_back_the_new_decisions(tmp_path, capsys):
    def command(*words):
        with pytest.raises(SystemExit) as end:
            main([*map(str, words)])
        return capsys.readouterr()[bool(end.value.code)]

    journal, told = tmp_path / "a.db", tmp_path / "told.json"
    command(
        *("begin", journal, "--budget", 60, "--seed", 0, "--minimize", "wait"),
        *("-p", "policy=periodic,threshold", "-p", "days=1..9", "-p", "level=0..9"),
        *("-p", "depots=subset(1..2):A,B,C", "-p", "staff[day,night]=0..3"),
        *("--when", "days:policy=periodic", "--when", "level: policy=threshold"),
        *("--start", "policy=periodic,days=2,depots=A,staff[day]=1,staff[night]=1"),
        *("--subject-to", "changes() <= 1"),
    )
    (row,) = csv.DictReader(io.StringIO(command("ask", journal)))
    assert [row[name] for name in SPACE.scalars] == ["periodic", "2", "0", "1", "0", "0", "1", "1"]
    entry = {"id": int(row["id"]), "params": TODAY | {"depots": ["B"]}, "wait": 3}
    told.write_text(json.dumps(entry))
    assert "depots[A] = 1" in command("tell", journal, told)
    told.write_text(json.dumps(entry | {"params": TODAY}))
    command("tell", journal, told)
    stored = simtell.load(journal)
    assert (stored.spent, stored.space.to_json()) == (1, SPACE.to_json())


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    calls, journal = [], tmp_path_factory.mktemp("vary") / "a.db"

    def counted(rng, servers, load=6, down=0):
        calls.append((servers, load, down))
        return fleet(rng, servers, load, down)

    asked = {"minimize": "servers", "subject_to": "p95 <= 0.95", "vary": DAYS, "seed": 0}
    result = simtell.optimize(counted, SERVERS, budget=402, journal=journal, **asked)
    return result, calls, journal, asked


def test_a_limit_holds_in_every_setting_and_names_the_one_that_binds(varied):
    result, *_ = varied
    judged = result.point.judgements["p95 <= 0.95"]
    assert (result.best, judged.verdict) == ({"servers": 11}, "met")
    assert judged.limit.setting == "load=9, down=1"
    assert "load=9, down=1" in str(result)
    assert result.limits["p95 <= 0.95"].mean == pytest.approx(0.9, rel=0.03)
    assert len(judged.elements) == 4
    assert list(result.metrics) == ["p95"]
    assert result.metrics["p95"].mean == pytest.approx(7.5 * (1 / 10 + 1 / 11) / 2, rel=0.03)


def test_every_call_counts_and_is_in_the_history(varied, tmp_path):
    result, calls, *_ = varied
    assert len(calls) == result.spent <= result.budget == 402
    rows = csv.DictReader(result.to_csv(tmp_path / "a.csv").read_text().splitlines())
    assert [tuple(int(row[n]) for n in ("servers", "load", "down")) for row in rows] == calls
    assert all(list(each.metrics) == ["p95"] for each in result.history)
    assert "@@" not in result.report(tmp_path / "a.html").read_text("utf-8")


def test_a_journal_keeps_its_settings(varied):
    result, _, journal, asked = varied
    assert simtell.load(journal).to_dict() == result.to_dict()
    with pytest.raises(ValueError, match="other settings of vary"):
        simtell.optimize(fleet, SERVERS, budget=900, journal=journal, **asked | {"vary": None})
    for history in (result, journal):
        again = simtell.optimize(fleet, SERVERS, budget=200, history=history, **asked)
        assert again.best == result.best
        with pytest.raises(ValueError, match="the same settings of vary"):
            simtell.optimize(fleet, SERVERS, budget=99, history=history)


def test_an_interrupted_study_resumes_to_the_same_result(tmp_path):
    patience = [50]

    def tiring(rng, servers, load=6, down=0):
        patience[0] -= 1
        if not patience[0]:
            raise KeyboardInterrupt
        return fleet(rng, servers, load, down)

    asked = {"budget": 160, "vary": {"load": {"calm": 6, "busy": 9}}, "check": False, **QUICK}
    asked |= {"minimize": "P(p95 > 1) + 0.01 * servers"}
    first = simtell.optimize(tiring, SERVERS, journal=tmp_path / "a.db", **asked)
    assert first.stop_reason == "interrupted"
    resumed = simtell.optimize(tiring, SERVERS, journal=tmp_path / "a.db", **asked)
    assert resumed.history == simtell.optimize(tiring, SERVERS, **asked).history


@pytest.mark.parametrize(
    ("objective", "mean"),
    [("P(p95 > 1)", 0.5), ("p95 + load", 1 + 8), ("servers / p95", (8 / 0.5 + 8 / 1.5) / 2)],
)
def test_an_objective_is_its_mean_over_the_settings(objective, mean):
    result = simtell.optimize(
        fleet, Space({"servers": Int(8, 8)}), budget=120, minimize=objective,
        vary={"load": [4, 12]}, check=False, **QUICK,
    )  # fmt: skip
    assert result.estimate.mean == pytest.approx(mean, rel=0.03)


def test_an_input_of_vary_that_never_reaches_the_model_casts_doubt(varied):
    def deaf(rng, servers, load, down):
        return {"down": down, **fleet(rng, servers, load)}

    with pytest.warns(UserWarning, match="Varying 'down' changed no metric"):
        result = simtell.optimize(deaf, SERVERS, budget=120, minimize="p95", vary=DAYS, **QUICK)
    assert len(result.doubts) == 1
    assert not varied[0].doubts


def test_a_failure_names_its_setting():
    def brittle(rng, servers, load):
        if servers < load:
            raise OverflowError("the queue is full")
        return {"p95": rng.random()}

    with warnings.catch_warnings(action="ignore"):
        result = simtell.optimize(
            brittle, SERVERS, budget=160, minimize="servers", vary={"load": [2, 9]}, **QUICK
        )
    assert result.best == {"servers": 9}
    for each in result.history:
        assert (each.error is None) == (each.params["servers"] >= each.details["setting"]["load"])


def test_a_front_keeps_its_limits_in_every_setting(tmp_path):
    front = simtell.tradeoff(
        fleet, SERVERS, budget=600, minimize=["servers", "p95"], subject_to="p95 <= 1.4",
        vary={"load": [6, 9]}, points=3, **QUICK,
    )  # fmt: skip
    assert min(point.params["servers"] for point in front.points) >= 7
    assert {point.judgements["p95 <= 1.4"].limit.setting for point in front.points} == {"load=9"}
    assert "@@" not in front.report(tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"budget": 30}, r"too small .* in 4 settings\. Give at least \d+"),
        ({"vary": {"servers": [1, 2]}}, "both in vary and in the space"),
        ({"vary": {"laod": [1, 2]}}, "Did you mean 'load'"),
        ({"vary": {"load": []}}, "no value for 'load'"),
    ],
)
def test_a_bad_vary_is_refused(arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        simtell.optimize(fleet, SERVERS, **{"budget": 400, "vary": DAYS} | arguments)
