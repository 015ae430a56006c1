"""The reproduction of the papers still runs, on the fewest runs that give an interval."""

import importlib
import math

import pytest

from benchmarks.papers import _table
from benchmarks.papers.__main__ import PAPERS
from benchmarks.papers.alrefaei import log5
from benchmarks.papers.ramamohan import exact_distance


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_gives_tables(paper):
    text = "\n".join(importlib.import_module(f"benchmarks.papers.{paper}").tables(0.001))
    assert "| --- |" in text
    assert "nan" not in text.split()


def test_intervals_match_worked_values():
    assert _table.mean([1, 2, 3]) == f"2.00 ± {4.303 / math.sqrt(3):.2f}"
    assert _table.share([True] * 90 + [False] * 10) == "90% (83 to 94)"


def test_the_papers_schedule_and_the_facilities_optimum():
    assert [log5(k) for k in (0, 14, 15, 114, 115, 615)] == [1, 1, 2, 2, 3, 4]
    assert exact_distance({"x1": 2, "y1": 2, "x2": 2, "y2": 5, "x3": 5, "y3": 3}) == 305
