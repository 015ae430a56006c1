"""What checks, evaluations and comparisons show, whatever the terminal."""

import io
import sys

import pytest

import simtell
from simtell import Choice, Int, Space

SPACE = Space(
    {"rule": Choice(["fifo", "batch"]), "size": Int(2, 9)}, when={"size": {"rule": "batch"}}
)
FIFO = {"rule": "fifo", "size": 2}


def desk(rng, rule, size, demand=10):
    return rng.random() + demand / (size if rule == "batch" else 1)


def test_idle_decisions_are_not_shown(tmp_path):
    assert "Checked at rule=fifo, in" in str(simtell.check(desk, SPACE, start=FIFO, seed=0))
    designs, journal = [FIFO, {"rule": "batch", "size": 4}], tmp_path / "desk.db"
    found = simtell.evaluate(desk, designs, space=SPACE, replications=5, seed=0, journal=journal)
    assert list(found.designs) == ["rule=fifo", "rule=batch, size=4"]
    assert "size=2" not in simtell.load(journal).report(tmp_path / "page.html").read_text("utf-8")


def test_a_comparison_states_its_scenario():
    model = simtell.as_oracle(desk, fixed={"demand": 12})
    found = simtell.compare(model, SPACE, methods=["random"], budget=[20], runs=2, seed=0)
    assert "The scenario: demand=12." in found._repr_html_()


def test_a_dumb_terminal_does_not_wrap_tables(monkeypatch):
    found = simtell.evaluate(desk, {"a long name " * 6: FIFO, "b": FIFO}, replications=5, seed=0)
    usual = str(found)
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert str(found) == usual


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("kind", [Terminal, io.StringIO])
def test_what_a_model_prints_under_the_bar_stays_text_and_stays_in_a_pipe(kind, monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := kind())
    monkeypatch.setattr(sys, "stderr", screen := Terminal())

    def model(rng):
        print("[/queue]", end="", flush=True)
        return rng.random()

    assert not simtell.evaluate(model, replications=3, seed=0, progress=True).failures
    assert "[/queue]" in (screen if kind is Terminal else out).getvalue()
