"""What the printed result and the top of the report say, and in which order."""

import html
import re
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import pytest
from matplotlib.backends.backend_svg import FigureCanvasSVG
from scipy import stats

import optimizers
import simtell
from simtell import Estimate, Int, Space
from simtell._present._names import Labels
from simtell._results._best._advice import Advice
from simtell._results._best._view import View
from tests.simtell.report.studies import SCRIPT

COST = "20000 * nurses + 8000 * rooms"
SPACE = Space({"nurses": Int(1, 8), "rooms": Int(1, 8)})


def ward(rng, nurses, rooms, demand=1.0, weather=0.0):
    wait = demand * rng.uniform(0.98, 1.02) * (40 / nurses + 12 / rooms) + weather / 100
    return {"wait": wait, "served": 100 - wait, "arrived": 100, "backlog": [1, wait, wait / 2]}


@cache
def staffed(limit="wait <= 11.5", **start):
    start = start or {"nurses": 1, "rooms": 1}
    return simtell.optimize(
        ward, SPACE, budget=400, minimize=COST, subject_to=limit, start=start, seed=0
    )


def whole_page(result, tmp_path, **options):
    return result.report(tmp_path / "r.html", **options).read_text("utf-8")


def page(result, tmp_path):
    """Its charts are made but left blank, since rendering takes most of a report's time."""
    with patch.object(FigureCanvasSVG, "print_svg", lambda _, file: file.write("</defs></svg>")):
        return whole_page(result, tmp_path)


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", markup.partition("<main")[2])).split())


def test_a_failing_start_is_told_and_its_mending_is_no_loss(tmp_path):
    result = staffed()
    first, second, third, fourth, *_ = str(result).splitlines()
    assert result.best == {"nurses": 5, "rooms": 4}
    assert first == "Choose nurses=5, rooms=4"
    assert second == "  That changes nurses from 1 to 5 and rooms from 1 to 4."
    assert third.endswith(
        "132,000, worse than today's by 104,000, but today's design misses a limit"
    )
    assert re.search(r"met, at 1[01].* Today's design misses it, at 5[12]", fourth)

    markup = page(result, tmp_path)
    text = words(markup)
    assert f"<h1>{first}</h1>" in markup and second.strip() in text and fourth.strip() in text
    assert text.count(COST) == 1
    assert "Gain over today" not in text and "card bad" not in markup


def test_the_cheaper_neighbours_each_name_the_limit_that_they_miss():
    rows = View(Advice(staffed())).one_fewer
    assert sorted(tuple(row.design.values()) for row in rows) == [(4, 4), (5, 3)]
    for row in (row for row in rows if row.run):
        nurses, rooms = row.design.values()
        assert row.point.missed == ["wait <= 11.5"]
        assert row.point.metrics["wait"].mean == pytest.approx(40 / nurses + 12 / rooms, rel=0.02)


def test_a_design_with_one_fewer_that_was_not_run_is_named(tmp_path):
    result = staffed()
    skipped = {"nurses": 5, "rooms": 3}
    history = [each for each in result.history if each.params != skipped]
    result = replace(result, history=history, gap=None, challenger=None, set_aside=None)
    assert "rooms from 4 to 3 It was not run" in words(page(result, tmp_path))
    assert "Not tried: rooms at 3." in result.brief(tmp_path / "b.html").read_text("utf-8")


def test_a_design_whose_means_miss_a_limit_is_never_recommended(tmp_path):
    result = staffed()
    alone = replace(result, missed=["wait <= 11.5"], today=None)
    assert str(alone).startswith("No design was found yet that meets every limit")
    assert "<h1>No design was found yet" in page(alone, tmp_path)
    safe = replace(result.point, design={"nurses": 6, "rooms": 4})
    for each in (alone, result):
        headline, *rest = str(replace(each, fallback=safe)).splitlines()
        assert "nurses=5" in headline and "nurses=6" not in headline
        assert sum(line.startswith("The fallback, nurses=6,") for line in rest) == 1


def test_a_doubt_stands_beside_the_answer_and_nothing_is_green(tmp_path):
    result = replace(
        staffed(), warnings=["Rooms change nothing."], doubts=["Rooms change nothing."]
    )
    assert str(result).splitlines()[0] == "Warning: Rooms change nothing."
    assert str(result).count("Rooms change nothing.") == 1
    green = r'class="\w+ good"'
    markup = page(result, tmp_path)
    assert markup.index("Rooms change nothing.") < markup.index("<h1>")
    assert re.search(green, page(staffed(), tmp_path)) and not re.search(green, markup)


def test_an_answer_at_the_edge_of_a_range_says_so():
    assert "edge" not in str(staffed())
    assert re.search("nurses .*at the edges? of", str(staffed("wait <= 7.2")))


@pytest.mark.parametrize(
    ("limit", "pattern"),
    [
        ("served / arrived >= 0.885", r"met, at 0\.8[89]\d* .* against 0\.885"),
        ("P(wait > 11.5) <= 0.2", r"met, at 0 .* against 0\.2; .*replications, not customers"),
        ("quantile(wait, 0.8) <= 11.5", r"met, at 1[01]\.\d+ .* against 11\.5"),
        ("each(backlog) <= 11.5", r"met, at 1[01]\.\d+ .* for backlog\[1\], the worst of 3"),
    ],
)
def test_a_verdict_is_in_the_terms_of_its_limit(limit, pattern, tmp_path):
    result = staffed(limit)
    assert re.search(pattern, str(result))
    assert f"The price of {limit}" in words(page(result, tmp_path))


def test_the_usual_result_is_at_most_eight_lines_with_one_for_the_challenger():
    result = staffed()
    near = replace(result.point.judgements["wait <= 11.5"], verdict="too close to call", needed=41)
    rival = replace(
        result.point, design={"nurses": 4, "rooms": 4}, judgements={"wait <= 11.5": near}
    )
    lines = str(replace(result, challenger=rival, fallback=None, needed={})).splitlines()
    assert len(lines) <= 8
    assert any(re.match(r"  What else changes: .*served rises from 4\d", line) for line in lines)
    assert "arrived" not in "".join(lines)
    (line,) = (line for line in lines if "nurses=4" in line)
    assert "about 41 more replications" in line and f"budget={result.spent + 44}," in line


def test_no_wider_range_is_suggested_below_zero():
    def edges(low):
        space = Space({"nurses": Int(low, 8), "rooms": Int(1, 8)})
        return [
            *Advice(replace(staffed(), space=space, design={"nurses": low, "rooms": 4})).edges()
        ]

    assert (edges(0), edges(1)) == ([], ["nurses"])


def test_with_an_exact_cost_the_effects_are_on_the_limited_figure():
    def cell(rng, presses, ovens, carts):
        return {"hours": rng.uniform(0.95, 1.05) * (1 / presses + 1 / ovens + 60 / carts)}

    space = Space({name: Int(1, 8) for name in ("presses", "ovens", "carts")})
    goal = {"minimize": "200 * presses + 90 * ovens + 3 * carts", "subject_to": "hours <= 13"}
    result = simtell.optimize(cell, space, budget=300, optimizer="random", seed=0, **goal)
    axes = result.figures()["effects"].axes[0]
    assert (axes.get_yticklabels()[0].get_text(), axes.get_xlabel()) == ("carts", "Effect on hours")


def test_a_gap_is_never_rounded_down():
    result = staffed()
    gap = simtell.Gap(
        bound=0.1234, rivals=(result.point,) * 2, leads=(Estimate(0, -1, 0.1234, 9),) * 2
    )
    assert "none of its 2 closest rivals is better by more than 0.13." in str(
        replace(result, gap=gap)
    )


def test_a_title_and_labels_replace_the_models_names_and_stay_text(tmp_path):
    labels = {"nurses": "carers", "wait": SCRIPT, COST: "yearly cost"}
    markup = whole_page(staffed(), tmp_path, title=f"Ward {SCRIPT}", labels=labels)
    text = words(markup).partition("What the method saw")[0]
    assert "<script>" not in markup and f"Ward {SCRIPT}" in text
    assert "changes carers from 1 to 5" in text and "yearly cost is 132,000" in text
    assert not re.search(r"\b(nurses|wait)\b", text)
    with pytest.raises(ValueError, match="Did you mean 'nurses'"):
        whole_page(staffed(), tmp_path, labels={"nurse": "carers"})


def test_a_label_replaces_whole_names_only():
    label = Labels({"wait": "W", "x": "X"}, ["wait", "long wait", "waiting", "x[0]", "x[1]"])
    assert (
        label.within("wait + long wait + waiting + `wait` <= x[1]")
        == "W + long wait + waiting + W <= X [1]"
    )


def test_uncertain_inputs_are_ranked_and_exported():
    model = simtell.as_oracle(
        ward, uncertain={"weather": stats.norm(), "demand": stats.norm(1, 0.1)}
    )
    result = simtell.optimize(model, SPACE, budget=400, minimize="wait", seed=0)
    axes = result.figures()["uncertain"].axes[0]
    assert [tick.get_text() for tick in axes.get_yticklabels()] == ["demand", "weather", "All else"]
    assert axes.patches[0].get_width() > 0.9
    assert "allow for what is uncertain: weather and demand." in str(result)
    row = result.to_frame().iloc[-1]
    assert row["demand"] == result.history[-1].details["uncertain"]["demand"]


def test_each_is_plotted_along_its_index():
    result = staffed("each(backlog) <= 11.5")
    lines = result.figures()["each: each(backlog) <= 11.5"].axes[0].lines
    means = [result.metrics[f"backlog[{index}]"].mean for index in range(3)]
    assert any(list(line.get_ydata()) == pytest.approx(means) for line in lines)


def test_a_change_that_is_not_shown_to_beat_today_says_so_first(tmp_path):
    def flat(rng, x):
        return rng.normal(size=10)[x]

    class Moves(optimizers.Optimizer):
        def search(self):
            self.best = {"x": 7}
            while True:
                yield [optimizers.Request({"x": x}, self.new_seeds(5)) for x in (2, 7)]

    space, start = Space({"x": Int(0, 9)}), {"x": 2}
    result = simtell.optimize(flat, space, budget=400, start=start, optimizer=Moves, seed=0)
    assert result.improvement.low < 0 < result.improvement.high
    assert str(result).startswith("Choose x=7, though it shows no clear gain over today\n")
    markup = page(result, tmp_path)
    assert 'class="badge doubt">No clear gain over today' in markup
    assert "<small>today&#39;s design</small>" in markup
    assert "no clear gain" not in str(staffed())
