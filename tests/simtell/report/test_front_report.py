"""A front's page, in a browser where there is one."""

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
def test_pointing_at_a_point_shows_its_design(front, tmp_path, browser, width):
    browser.open(front.report(tmp_path / "r.html"), width)
    tips = "[...document.querySelectorAll('.tip')].filter(x => x.offsetWidth).map(x => x.innerText)"
    assert browser.evaluate(tips) == []
    # The mouse goes to where the picture itself has the third point's number.
    x, y = browser.evaluate(
        """(() => {
        const texts = [...document.querySelectorAll('svg text')];
        const label = texts.findLast(x => x.textContent == '3');
        label.scrollIntoView({block: 'center'});
        const box = label.getBoundingClientRect();
        return [box.left - 3, box.bottom];
        })()"""
    )
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
    (tip,) = browser.evaluate(tips)
    assert tip.startswith(f"3: a={front.points[2].design['a']}, rule=<script>")
    assert browser.evaluate("document.documentElement.scrollWidth") <= width
    assert browser.complaints == []
