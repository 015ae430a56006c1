"""Every kind of report, opened in real Chromium."""

import re

import pytest

import simtell
from tests.simtell.report import studies

DESKTOP, PHONE = 1200, 360

MEASURE = """[...document.querySelectorAll('figure svg')].map(svg => {
    const box = svg.getBoundingClientRect(), scale = box.width / svg.viewBox.baseVal.width;
    const texts = [...svg.querySelectorAll('text')];
    const outside = texts.filter(text => {
        const own = text.getBoundingClientRect();
        return own.left < box.left - 8 || own.right > box.right + 8;
    });
    const targets = [...svg.querySelectorAll('use')].map(use => use.href.baseVal.slice(1));
    return {
        width: box.width, height: box.height,
        shapes: svg.querySelectorAll('path, use').length,
        dangling: targets.filter(id => !svg.getElementById(id)).length,
        font: Math.min(...texts.map(t => parseFloat(getComputedStyle(t).fontSize) * scale)),
        outside: outside.map(text => text.textContent),
    };
})"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
IDS = "[...document.querySelectorAll('[id]')].map(element => element.id)"

# The charts that each page must hold at least, and words that it must show.
EXPECTED = {
    "ordinary": (8, ["changes nurses from 9 to ", "better than today's by", "wait <= 10"]),
    "infeasible": (
        8,
        ["No design was found yet that meets every limit", "nearest, but misses a limit"],
    ),
    "one_parameter": (5, ["higher is better", "The effect of x"]),
    "forty_parameters": (46, ["Choose the design below", "x[39]", "Which parameters matter"]),
    "awkward_names": (10, [studies.SCRIPT, studies.MATH, r"看護師の数 \x1b[31m\x00", "Traceback"]),
    "scenarios": (7, ["Choose ", studies.SCRIPT, "=Balanced"]),
    "interrupted": (8, ["Not confirmed", "so there is no estimate"]),
    "nothing_yet": (0, ["No design can be recommended", "interrupted"]),
    "no_noise": (2, ["Choose x=3", "value is 7"]),
    "explosive": (7, ["replications failed", "The model returned nan"]),
}


def inspect(visit, path, charts, phrases):
    tab = visit(path, DESKTOP)
    page, text = tab.page, tab.page.inner_text("body")
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert not re.search(r"\b(None|inf)\b|\bnan\b(?! for)", text)
    ids = page.evaluate(IDS)
    assert len(ids) == len(set(ids))
    assert page.evaluate("document.scripts.length") == 0
    for width in (DESKTOP, PHONE):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(OVERFLOW) == 0
        plots = page.evaluate(MEASURE)
        assert len(plots) >= charts
        for plot in plots:
            assert plot["width"] > 240 and plot["height"] > 80
            assert plot["shapes"] > 5 and not plot["dangling"]
            assert plot["font"] >= 9.4
            assert plot["outside"] == []
    assert (tab.requests, tab.complaints) == ([path.resolve().as_uri()], [])
    return page


@pytest.mark.parametrize("study", studies.ALL, ids=lambda study: study.__name__)
def test_a_report_shows_offline_on_a_desktop_and_a_phone(visit, tmp_path, study):
    inspect(visit, study().report(tmp_path / "report.html"), *EXPECTED[study.__name__])


def test_a_comparison_shows_and_prints(visit, tmp_path):
    methods = {studies.SCRIPT: "random", "_" + studies.LONG: studies.Climb, studies.MATH: "random"}
    comparison = simtell.compare(
        studies.clinic, studies.CLINIC, methods=methods, budget=80, runs=3, replications=20,
        minimize="cost", subject_to="wait <= 7", seed=0,
    )  # fmt: skip
    path = comparison.report(tmp_path / "comparison.html")
    page = inspect(visit, path, 2, [studies.SCRIPT, studies.MATH, "A budget of 20", "wait <= 7"])
    printed = page.pdf()
    assert 1 <= len(re.findall(rb"/Type /Page\b", printed)) <= 6


def test_the_notebook_view_leaves_the_notebook_alone(visit, tmp_path):
    look = "['#own', '#own td'].map(s => ['fontSize', 'color', 'padding', 'margin'].map("
    look += "p => getComputedStyle(document.querySelector(s))[p]))"
    own = '<!DOCTYPE html><meta charset="utf-8"><body style="margin: 0">'
    own += '<table id="own"><tr><td>cell</td></tr></table>'
    page = tmp_path / "notebook.html"
    page.write_text(own, encoding="utf-8")
    before = visit(page).page.evaluate(look)
    twice = "".join(studies.scenarios()._repr_html_() for _ in range(2))
    page.write_text(own + twice, encoding="utf-8")
    assert inspect(visit, page, 4, ["Choose ", studies.SCRIPT]).evaluate(look) == before


def test_the_browser_would_notice_a_request_and_an_error(visit, tmp_path):
    page = tmp_path / "faulty.html"
    page.write_text('<img src="missing.png"><script>throw 1</script>')
    tab = visit(page)
    assert (tmp_path / "missing.png").resolve().as_uri() in tab.requests
    assert tab.complaints
