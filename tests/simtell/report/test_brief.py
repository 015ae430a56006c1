"""The page for whoever decides, and its controls in real Chromium."""

import re
from dataclasses import replace

import numpy as np
import pytest

import simtell
from simtell._plans._checks import _diagnoses
from tests.simtell.report import situations
from tests.simtell.report.situations import true_wait

OUR_TERMS = (
    r"\b(replication|seed|design|objective|limit|feasible|interval|budget|fallback)s?\b|<=|_"
)
# What a reader sees: of the list of options, only the chosen one.
SEEN = """() => {
    const list = document.querySelector('select');
    const text = document.body.innerText;
    return list ? text.replace(list.innerText, list.value) : text;
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def written(situation, tmp_path, **changes):
    result, words = situation()
    return result.brief(tmp_path / "brief.html", **{**words, **changes})


def row(page, name):
    return page.locator(".controls tr", has_text=name)


def pick(page, start):
    names = page.locator("option").all_inner_texts()
    page.select_option("select", label=next(name for name in names if name.startswith(start)))


@pytest.mark.parametrize("situation", situations.ALL, ids=lambda each: each.__name__)
def test_a_brief_is_short_plain_and_one_sheet(situation, tmp_path, visit):
    tab = visit(path := written(situation, tmp_path), 360)
    text = tab.page.evaluate(SEEN)
    assert len(text.split()) <= 350
    assert re.findall(OUR_TERMS, text, re.IGNORECASE) == []
    assert tab.page.locator("svg").count() == tab.page.locator("details").count() == 1
    assert tab.page.evaluate(OVERFLOW) == 0
    assert len(re.findall(rb"/Type /Page\b", tab.page.pdf(format="A4"))) == 1
    assert (tab.requests, tab.complaints) == ([path.resolve().as_uri()], [])


def test_without_scripts_only_the_controls_are_missing(tmp_path, visit):
    result, _ = situations.failing_start()
    page = visit(written(situations.failing_start, tmp_path), java_script_enabled=False).page
    nurses, rooms = result.best.values()
    cost = 42000 * nurses + 9000 * rooms
    text = page.inner_text("body")
    assert page.locator(".controls").is_hidden()
    assert page.inner_text("h1").startswith(f"Change nurses on duty from 3 to {nurses}")
    for words in (
        f"Yearly cost rises by £{cost - 153_000:,}.",
        "Today's set-up misses",
        "“Ten-minute promise”",
        "Patients who leave unseen falls from",
        "Why not one fewer?",
        "Patients a day: 120; acuity varies, mostly from 0.9",
        "Winter demand, as in 2025.",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("situation", "words"),
    [
        (situations.open_verdict, "Not yet shown to meet"),
        (situations.failing_model, "Ask the modeler before you act: treatment rooms made no diff"),
        (situations.failing_model, "The model failed in"),
    ],
)
def test_what_is_open_or_failed_comes_first(situation, words, tmp_path):
    page = written(situation, tmp_path).read_text("utf-8")
    assert page.index(words) < page.index("<h1>")
    assert not re.search(r'class="\w+ good"', page)


def test_a_doubt_of_the_checks_has_plain_words(tmp_path):
    result, _ = situations.clear_win()
    for doubt, words in (
        (_diagnoses.ignores_seed([]), "gave the same results in every run"),
        (_diagnoses.preset_seed("state", "wait"), "randomness never varies"),
        ("Something new.", "a check of the model found a fault"),
    ):
        page = replace(result, doubts=[doubt]).brief(tmp_path / "b.html").read_text("utf-8")
        assert page.index(words) < page.index("<h1>")


def test_the_reader_can_pick_only_what_was_run(tmp_path, visit):
    result, _ = situations.failing_start()
    page = visit(written(situations.failing_start, tmp_path)).page
    statuses = set()
    for name in page.locator("option").all_inner_texts():
        nurses, rooms = map(int, re.findall(r"\d+", name))
        runs = [r for r in result.history if r.params == {"nurses": nurses, "rooms": rooms}]
        page.select_option("select", label=name)
        cost, wait = page.locator(".controls .figure").all_inner_texts()
        status, n = re.match(
            r"(Confirmed|Not confirmed)\D+(\d+)", page.inner_text("output")
        ).groups()
        assert cost.strip() == f"£{42000 * nurses + 9000 * rooms:,}"
        assert runs and (status != "Confirmed" or any(r.phase != "search" for r in runs))
        # One run's spread is 10.4% of its mean, and the page rounds.
        error = 4 * 0.104 / int(n) ** 0.5 + 0.05
        assert float(wait.split()[0]) == pytest.approx(true_wait(nurses, rooms), rel=error)
        assert status == "Confirmed" or page.locator(".controls .good").count() == 0
        statuses.add(status)
    assert statuses == {"Confirmed", "Not confirmed"}


def test_a_target_moves_by_keyboard_and_is_judged_by_the_whole_range(tmp_path, visit):
    result, _ = situations.failing_start()
    page = visit(written(situations.failing_start, tmp_path)).page
    found, verdict = result.limits["Ten-minute promise"], row(page, "wait").locator(".badge")
    for _ in range(3):  # the list, the cost, the wait
        page.keyboard.press("Tab")
    for bound, words in (
        (found.high + 0.01, "met"),
        (found.mean, "too close to call"),
        (1, "not met"),
    ):
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.type(f"{bound:.3f}")
        assert verdict.inner_text() == words
    assert "No option is shown to meet" in page.inner_text("output")


def test_a_target_on_a_trade_off_picks_the_best_point_that_meets_it(tmp_path, visit):
    front, _ = situations.trade_off()
    page = visit(written(situations.trade_off, tmp_path)).page
    row(page, "Yearly cost").locator("input").fill("250000")
    affordable = [n for n, x in enumerate(front.points, 1) if x.estimates["cost"].mean <= 250_000]
    assert f"“{affordable[-1]}. " in page.inner_text("output")


def test_a_what_if_offers_each_case(tmp_path, visit):
    page = visit(written(situations.what_if, tmp_path)).page
    assert page.locator("option").count() == 10
    pick(page, "Today, patients a day: 180")
    assert row(page, "wait").locator(".badge").inner_text() == "not met"
    assert float(row(page, "wait").locator(".figure").inner_text().split()[0]) == pytest.approx(
        true_wait(5, 4, 180), rel=0.05
    )


def test_users_text_stays_text_in_the_scripts_data_too(tmp_path, visit):
    text = "</script><!--<img src=x onerror=alert(1)>\u2028"
    words = {"labels": {"nurses": text, "wait": text}, "units": {"wait": text}, "notes": text}
    tab = visit(written(situations.failing_start, tmp_path, **words, title=text))
    assert tab.page.locator("img").count() == 0 and tab.complaints == []
    assert "</script><!--<img" in tab.page.inner_text(".controls tbody")
    assert "</script><!--<img" in tab.page.locator("option").first.inner_text()


def test_a_report_takes_units_and_notes_and_states_the_scenario(tmp_path):
    for situation in (situations.trade_off, situations.what_if):
        result, words = situation()
        page = result.report(tmp_path / "r.html", **words).read_text("utf-8")
        assert "Winter demand" in page and re.search(r"\d min", page) and "acuity varies" in page
    assert situations.trade_off()[0].to_dict()["scenario"]["patients"] == "120"
    assert "patients" not in situations.what_if()[0].scenario  # it was varied
    with pytest.raises(ValueError, match=r"units has 'wiat'.*Did you mean 'wait'"):
        result.brief(tmp_path / "b.html", units={"wiat": "min"})
    with pytest.raises(TypeError, match="notes must be text"):
        result.brief(tmp_path / "b.html", notes=3)


def test_the_scenario_has_lists_tables_and_the_settings_of_vary(tmp_path):
    def dock(rng, doors, load, mix, times, log):
        return {"delay": rng.uniform(0.9, 1.1) * load / doors}

    fixed = {"load": 1, "mix": [0.2, 0.8], "times": np.ones((3, 40)), "log": []}
    goal = {"minimize": "doors", "subject_to": "delay <= 3.5", "optimizer": "ocba", "seed": 0}
    model, space = simtell.as_oracle(dock, fixed=fixed), simtell.Space({"doors": simtell.Int(1, 4)})
    result = simtell.optimize(model, space, budget=200, vary={"load": [6, 9]}, **goal)
    assert result.scenario == {
        "load": "6 and 9",
        "mix": "(0.2, 0.8)",
        "times": "a table of 3 by 40",
    }
    assert "with load=9, the worst of 2" in str(result)
    assert "the hardest is load: 9" in result.brief(tmp_path / "b.html").read_text("utf-8")


def test_a_limit_by_hour_is_drawn_above_the_rota():
    def desk(env, rng, day):
        simtell.ShiftResource(env, {0: 1, 8: day}, period=24)
        return {"wait": rng.random(24)}

    found = simtell.evaluate(
        desk, {"day": 5}, subject_to="each(wait) <= 2", replications=20, seed=0
    )
    _, below = found.figures()["each: each(wait) <= 2"].axes
    staff, edges, _ = below.patches[0].get_data()
    assert (staff.tolist(), edges.tolist()) == ([1, 5], [0, 8, 24])


def test_a_study_without_an_answer_has_a_brief_too(tmp_path):
    from tests.simtell.report import studies

    for study in (studies.interrupted, studies.nothing_yet):
        page = study().brief(tmp_path / "b.html").read_text("utf-8")
        assert "<h1>There is no answer yet" in page and 'class="controls"' not in page


def test_a_named_limit_goes_by_its_name_also_through_a_journal(tmp_path):
    calls = []

    def desk(rng, agents):
        calls.append(agents)
        return {"wait": rng.uniform(9, 11) / agents}

    def run(subject_to, budget=80):
        space = simtell.Space({"agents": simtell.Int(1, 3)})
        question = {"minimize": "agents", "subject_to": subject_to, "optimizer": "ocba", "seed": 0}
        return simtell.optimize(desk, space, budget=budget, journal=tmp_path / "j.db", **question)

    result = run({"Quick": "wait <= 6", "Small": "agents <= 2"})
    assert result.verdicts == {"Quick": "met", "Small": "met"}
    assert simtell.load(tmp_path / "j.db").limits == result.limits
    spent = len(calls)
    assert list(run({"Fast": "wait <= 6", "Lean": "agents <= 2"}).verdicts) == ["Fast", "Lean"]
    assert len(calls) <= spent + 1  # one run checks that the model is the journal's
    assert run({"Quick": "wait <= 1", "Small": "agents <= 2"}, 160).missed[0] == "Quick"


def test_a_mapping_of_anything_else_has_its_limits_as_keys():
    def verdicts(limits):
        found = simtell.evaluate(lambda rng: {"wait": rng.random()}, subject_to=limits, seed=0)
        return found.verdicts["the model"]

    assert verdicts({"wait <= 2": "the manager's wish", "wait >= 2": "x < y"}) == {
        "wait <= 2": "met",
        "wait >= 2": "not met",
    }
    assert verdicts({"Short": "wait <= 2"}) == {"Short": "met"}
    with pytest.raises(ValueError, match="'A' and 'B' name the same limit"):
        verdicts({"A": "wait <= 2", "B": "wait <= 2"})
