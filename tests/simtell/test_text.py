import pytest
from hypothesis import given
from hypothesis import strategies as st

import simtell
from simtell import Estimate
from simtell._present._names import Labels
from simtell._present._text import amount, figure, interval, listing, number, shorten, shorten_apart


@given(st.text(st.characters()), st.integers(1, 40))
def test_short_text_fits_on_one_harmless_line(text, width):
    short = shorten(text, width)
    assert len(short) <= width
    assert not any(ord(letter) < 32 for letter in short)
    short.encode()


def test_long_names_that_differ_at_the_end_stay_different():
    assert shorten("night_shift_" * 9 + "1", 20) != shorten("night_shift_" * 9 + "2", 20)


@pytest.mark.parametrize(
    ("value", "margin", "text"),
    [
        (1234.5678, 0.5, "1,234.57"),
        (-0.001, 3, "0.0"),
        (2.5e-9, 1e-10, "2.5e-09"),
        (7.0, None, "7"),
    ],
)
def test_numbers_have_the_digits_that_their_margin_supports(value, margin, text):
    assert number(value, margin) == text


@given(st.integers(-15, 15), st.integers(0, 4))
def test_an_intervals_ends_never_read_the_same(size, precision):
    mean = 1.2345 * 10.0**size
    margin = mean / 10**precision
    low, high = interval(Estimate(mean, mean - margin, mean + margin, 9)).split(" to ")
    assert low != high


def test_a_models_error_cannot_act_on_the_terminal():
    def broken(rng, x):
        raise ValueError("\x1b[2J")

    space = simtell.Space({"x": simtell.Int(0, 3)})
    with pytest.raises(RuntimeError, match=r"ValueError: \\x1b\[2J"):
        simtell.evaluate(broken, {"x": 0})
    with pytest.raises(RuntimeError, match=r"ValueError: \\x1b\[2J"):
        simtell.compare(broken, space, methods="random", budget=20)


def test_a_name_in_a_warning_cannot_act_on_the_terminal():
    with pytest.warns(UserWarning, match=r"not reached for \\x1b\[2J"):
        simtell.evaluate(lambda rng: {"\x1b[2J": rng.random()}, precision=1e-9, replications=5)


def test_an_exact_price_keeps_its_cents_and_a_bound_its_digits():
    result = simtell.optimize(
        lambda rng, n: {"wait": rng.random()},
        simtell.Space({"n": simtell.Int(1, 2)}),
        budget=60,
        minimize={"cost": "1234.56 * n"},
        subject_to="P(wait < 2) >= 0.12345",
        seed=0,
        check=False,
    )
    assert "cost: 1,234.56\n" in str(result)
    assert "at least 12.345%" in result._repr_html_()


@given(st.lists(st.text("ab 1", max_size=3), min_size=2, max_size=8), st.integers(10, 30))
def test_shortened_names_stay_apart(middles, width):
    names = [f"Emergency department with {middle} nurses on the night shift" for middle in middles]
    short = shorten_apart(names, width)
    assert len(set(short)) == len(set(names)) and max(map(len, short)) <= width


def test_a_long_list_says_how_many_it_leaves_out():
    assert listing(["a", "b", "c"]) == "a, b and c"
    assert listing(list("abcdefg"), most=3) == "a, b and 5 more"


@pytest.mark.parametrize(
    ("digits", "unit", "text"),
    [
        ("-1,200", "£", "-£1,200"),
        ("5", "US$ a day", "US$5 a day"),
        ("5", "%", "5%"),
        ("5", "h", "5 h"),
    ],
)
def test_a_unit_stands_where_it_is_written(digits, unit, text):
    assert amount(digits, unit) == text


def test_negligible_noise_takes_no_digits_unless_a_bound_lies_in_them():
    found = Estimate(5.999999544, 5.999999467, 5.999999621, 30)
    assert figure(found) == "6 (to within 8e-08)"
    assert figure(found, bounds=[6]).startswith("5.9999995")
    assert figure(Estimate(100.0004, 100.0004, 100.0004, 30), bounds=[100]) == "100.0004"


@pytest.mark.parametrize(("low", "width"), [(1767225600, 86400), (0.999999, 1e-6), (0, 5)])
def test_a_printed_design_is_placed_within_its_range(low, width):
    label = Labels(space=simtell.Space({"at": simtell.Real(low, low + width)}))
    shown = label.setting({"at": low + width * 0.61803398875}).removeprefix("at=")
    assert (float(shown) - low) / width == pytest.approx(0.618, abs=1e-3) and len(shown) <= 12


def test_a_design_is_named_without_its_idle_decisions_and_a_subset_by_its_members():
    variables = {
        "policy": simtell.Choice(["periodic", "threshold"]),
        "days": simtell.Int(1, 9),
        "level": simtell.Int(0, 50),
        "depots": simtell.Subset(list("ABC")),
        "staff": simtell.Array(simtell.Int(0, 9), names=["day", "night"]),
    }
    when = {"days": {"policy": "periodic"}, "level": {"policy": "threshold"}}
    label = Labels(space=simtell.Space(variables, when=when))
    old = {
        "policy": "periodic",
        "days": 3,
        "level": 0,
        "depots": [],
        "staff": {"day": 2, "night": 2},
    }
    new = {
        **old,
        "policy": "threshold",
        "level": 20,
        "depots": ["C"],
        "staff": {"day": 2, "night": 1},
    }
    assert label.design(old) == "policy=periodic, days=3, depots=none, staff=[day: 2, night: 2]"
    assert label.changes(old, new) == [
        "policy from periodic to threshold",
        "level to 20",
        "depots by adding C",
        "staff[night] from 2 to 1",
    ]


def test_an_open_verdict_gives_its_cause_and_quiet_runs_their_bound():
    def desk(rng, crashes):
        if rng.random() < crashes:
            raise RuntimeError("deadlock")
        return {"wait": rng.uniform(4, 6), "lost": 0, "VERSION": 2}

    def printed(limit, crashes=0):
        return str(
            simtell.evaluate(desk, {"crashes": crashes}, subject_to=limit, replications=30, seed=0)
        )

    with pytest.warns(UserWarning, match="can never show"):
        assert "too few runs to tell" in printed("P(wait > 99) <= 0.01")
    with pytest.warns(UserWarning, match="failed"):
        assert "open, as some runs failed" in printed("wait <= 99", 0.2)
    quiet = printed("lost <= 1")
    assert "all 30 runs gave this, so at most 12% of runs could differ" in quiet  # 1 - 0.025^(1/30)
    assert "\nVERSION" not in quiet and "The same in every run: VERSION=2" in quiet
