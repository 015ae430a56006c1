"""A front's page, in a browser where there is one."""

import dataclasses
from itertools import combinations

import pytest

import simtell

HOSTILE = "<script>alert(1)</script>$\\frac{"
SPACE = simtell.Space({"a": simtell.Int(0, 6), "rule": simtell.Choice([HOSTILE, "plain"])})


def model(rng, a, rule):
    extra = rule == "plain"
    return {
        "up": a + extra + rng.normal(0, 0.2),
        HOSTILE: (6 - a) ** 2 + extra + rng.normal(0, 0.2),
        "mid": abs(a - 3) + extra + rng.normal(0, 0.2),
        "odd": a % 2 + extra + rng.normal(0, 0.2),
    }


def study(count):
    objectives = ["up", HOSTILE, "mid", "odd"][:count]
    start = {"a": 2, "rule": "plain"}
    return simtell.tradeoff(
        model, SPACE, budget=320, minimize=objectives, start=start, optimizer="random", seed=0
    )


@pytest.fixture(scope="module")
def front():
    return study(2)


def test_users_text_stays_text(front, tmp_path):
    page = front.report(tmp_path / "r.html", title=HOSTILE, labels={"a": HOSTILE})
    for html in (page.read_text("utf-8"), front._repr_html_()):
        assert "<script" not in html
        assert "&lt;script&gt;" in html
    with pytest.raises(ValueError, match="no parameter, metric or objective"):
        front.report(page, labels={"b": "beds"})


def test_the_curve_is_drawn_through_the_points(front):
    (figure,) = front.figures().values()
    lines = [line.get_xydata().tolist() for line in figure.axes[0].lines]
    assert [[x.mean for x in point.estimates.values()] for point in front.points] in lines


def test_four_objectives_are_shown_together_and_in_pairs():
    figures = study(4).figures()
    assert len(figures) == 7
    assert len(figures["curve"].axes[0].get_xticks()) == 4


@pytest.mark.parametrize("width", [1100, 380])
def test_pointing_at_a_point_shows_its_design(front, tmp_path, visit, width):
    tab = visit(front.report(tmp_path / "r.html"), width)
    tips = "[...document.querySelectorAll('.tip')].filter(x => x.offsetWidth).map(x => x.innerText)"
    assert tab.page.evaluate(tips) == []
    # The mouse goes to where the picture itself has the third point's number.
    x, y = tab.page.evaluate(
        """(() => {
        const texts = [...document.querySelectorAll('svg text')];
        const label = texts.findLast(x => x.textContent == '3');
        label.scrollIntoView({block: 'center'});
        const box = label.getBoundingClientRect();
        return [box.left - 3, box.bottom];
        })()"""
    )
    tab.page.mouse.move(x, y)
    (tip,) = tab.page.evaluate(tips)
    assert tip.startswith(f"3: a={front.points[2].design['a']}, rule=<script>")
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.complaints == []


def test_false_is_another_design_than_zero():
    def switch(rng, x):
        return {"up": (x is False) + rng.normal(0, 0.1), "down": (x is not False) + rng.random()}

    space = simtell.Space({"x": simtell.Choice([0, False])})
    found = simtell.tradeoff(switch, space, budget=100, minimize=["up", "down"], seed=0)
    assert 'class="value strong" data-label="x">False<' in found._repr_html_()


def test_nothing_is_green_while_the_model_is_in_doubt():
    goal = {"minimize": ["up", HOSTILE], "subject_to": "mid <= 9", "optimizer": "random"}
    found = simtell.tradeoff(model, SPACE, budget=200, points=2, seed=0, **goal)
    assert 'badge good">met' in found._repr_html_()
    assert "badge good" not in dataclasses.replace(found, doubts=["It leaks."])._repr_html_()


def test_the_numbers_of_crowded_points_do_not_overlap():
    def knee(rng, x):
        return {"cost": 1.25**x, "wait": rng.uniform(54, 66) / x}

    space = simtell.Space({"x": simtell.Int(1, 22)})
    found = simtell.tradeoff(knee, space, budget=1000, minimize=["cost", "wait"], points=22, seed=0)
    figure = found.figures()["curve"]
    figure.draw_without_rendering()
    boxes = {text.get_text(): text.get_window_extent() for text in figure.axes[0].texts}
    assert {"1", "2", str(len(found.points))} <= boxes.keys() and len(boxes) > 10
    assert not any(a.overlaps(b) for a, b in combinations(boxes.values(), 2))


def test_the_curve_promises_nothing_between_two_designs(front):
    steps = [line for line in front.figures()["curve"].axes[0].lines if len(line.get_xdata()) > 2]
    (curve,) = (line for line in steps if line.get_linestyle() == "-")
    (x, y), first, second = curve.get_path().vertices[1], *front.points[:2]
    assert (x, y) == (second.estimates["up"].mean, first.estimates[HOSTILE].mean)


def test_a_point_that_is_not_shown_to_beat_today_says_so():
    def flat(rng, spares):
        return {"wait": rng.normal(size=4)[spares] + 9 * (spares == 0)}

    space = simtell.Space({"spares": simtell.Int(0, 3)})
    goal = {"minimize": ["spares", "wait"], "start": {"spares": 1}, "optimizer": "random"}
    found = simtell.tradeoff(flat, space, budget=200, seed=0, **goal)
    points = [found.evidence.point(found.points[0].design), found.today]
    more = dataclasses.replace(found.today, design={"spares": 3})
    lines = str(dataclasses.replace(found, points=[*points, more], steps=[])).splitlines()
    assert ["no clear gain over today" in line for line in lines[2:5]] == [False, False, True]
