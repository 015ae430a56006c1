import pytest
from hypothesis import given
from hypothesis import strategies as st

import simtell
from simtell import Estimate
from simtell._present._text import interval, number, shorten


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
