import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from adapters._expressions import (
    MAX_LENGTH,
    MAX_NESTING,
    Linear,
    Parser,
    check_comparison,
    parse_comparisons,
)

NAMES = ["a", "b", "x[0]", "x[1]", "wait", "mean wait", "05_total_time(non-trauma)", "p<5", "7"]


def parse_linear(text, names):
    parser = Parser(text, names)
    linear = parser.sum()
    parser.finish()
    return linear


@pytest.mark.parametrize(
    ("text", "terms", "constant"),
    [
        ("120 * a + 15 * wait", {"a": 120, "wait": 15}, 0),
        ("-(a - 2*(b + 1)) / 4", {"a": -0.25, "b": 0.5}, 0.5),
        ("a*2 - -b + 1e3 + .5", {"a": 2, "b": 1}, 1000.5),
        ("2 * sum(x) - x[1]", {"x[0]": 2, "x[1]": 1}, 0),
        ("mean wait - wait", {"mean wait": 1, "wait": -1}, 0),
        ("2*05_total_time(non-trauma)-a", {"05_total_time(non-trauma)": 2, "a": -1}, 0),
        ("p<5 + `7` + 7", {"p<5": 1, "7": 1}, 7),
        ("7", {"7": 1}, 0),
    ],
)
def test_reads_linear_forms(text, terms, constant):
    assert parse_linear(text, NAMES) == Linear(terms, constant)


@given(st.text("aZé10_.e+-*/()[]<=> %", min_size=1).filter(lambda name: name == name.strip()))
def test_any_text_can_be_a_name(name):
    assume(name not in ("*", "<", "<=", "2"))  # these would hide part of the comparison below
    assert parse_linear(name, [name]).terms == {name: 1}
    assert parse_comparisons(f"2 * `{name}` <= `{name}`", [name])[0].left.terms == {name: 2}


@given(st.text("ab12+-*/()<=> .`e[]", max_size=14))
def test_any_text_is_read_or_refused_with_a_value_error(text):
    try:
        assert parse_comparisons(text, NAMES)
    except ValueError as error:
        assert "Cannot read" in str(error)


def test_a_chain_gives_each_comparison():
    low, high = parse_comparisons("0 < a - b ≤ 5", NAMES)
    assert (low.operator, high.operator) == ("<", "<=")
    assert low.right == high.left == Linear({"a": 1, "b": -1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a * b <= 3", "not linear"),
        ("1 / a <= 3", "not linear"),
        ("a ** 2 <= 3", "not linear"),
        ("sqrt(a) <= 3", "not linear"),
        ("a != 3", "not linear"),
        ("a = 3", "'=='"),
        ("2a <= 3", r"2 \* a"),
        ("wiat <= 3", "Did you mean 'wait'"),
        ("mean wiat <= 3", "Did you mean 'mean wait'"),
        ("x <= 3", "is an array"),
        ("x[2] <= 3", "unknown name"),
        ("sum(a) <= 3", "takes an array"),
        ("a + <= 3", "missing"),
        ("a b <= 3", "not expected"),
        ("(a <= 3", "not expected"),
        ("a <= (3", "not closed"),
        ("a + b", "needs a comparison"),
        ("", "missing"),
        ("a / 0 <= 3", "zero"),
        ("a <= 1e999", "not finite"),
        ("a <= 3 and b <= 3", "on its own"),
        ("__import__('os').getcwd() <= 3", "Cannot read"),
        ("a" + " + a" * MAX_LENGTH + " <= 1", "too long"),
        ("(" * (MAX_NESTING + 1) + "a" + ")" * (MAX_NESTING + 1) + " <= 1", "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        parse_comparisons(text, NAMES)


def test_text_within_the_limits_does_not_exhaust_the_stack():
    assert parse_linear("-" * 10_000 + "a", NAMES).terms == {"a": 1}
    assert parse_linear("(" * MAX_NESTING + "a" + ")" * MAX_NESTING, NAMES).terms == {"a": 1}


def test_some_faults_show_before_the_names_are_known():
    check_comparison("anything (at all) >= 0.95")
    for text in ("wait", "wait = 5", "wait <=", "<= 5"):
        with pytest.raises(ValueError, match="Cannot read"):
            check_comparison(text)
