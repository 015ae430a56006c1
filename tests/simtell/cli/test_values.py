import pytest

from simtell import Array, Choice, Int, Permutation, Real
from simtell._cli._values import assignments, variables


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x=1..12", Int(1, 12)),
        (" x = -10 .. -2:4", Int(-10, -2, 4)),
        ("x=0..1.0", Real(0, 1)),
        ("x=1e-3..2", Real(0.001, 2)),
        ("x=0..0.3:0.1", Real(0, 0.3, step=0.1)),
        ("x=1..1_000_000:log", Int(1, 10**6, log=True)),
        ("x=1e-5..100 : LOG", Real(1e-5, 100, log=True)),
        ("x=10..1000:10:log", Int(10, 1000, 10, log=True)),
        (
            "x=[0..9, 0.5..2:log, (a, b)]",
            Array([Int(0, 9), Real(0.5, 2, log=True), Choice(["a", "b"])]),
        ),
        ("x=[1, 2]", Choice([1, 2])),
        ("x[2]=1..9:log", Array(Int(1, 9, log=True), 2)),
        ("x=fifo, first come", Choice(["fifo", "first come"])),
        ("x=1,1.0,true,null,none,'1','a,b'", Choice([1, 1.0, True, None, "none", "1", "a,b"])),
        ("x=../a.csv,../b.csv", Choice(["../a.csv", "../b.csv"])),
        ("x=3", Choice([3])),
        ("x=perm:a,b,c", Permutation(["a", "b", "c"])),
        ("x[6]=0..10", Array(Int(0, 10), 6)),
    ],
)
def test_variables(text, expected):
    assert variables([text]) == {"x": expected}


@pytest.mark.parametrize(
    "text",
    ["x", "x=", "=1", "x=1-12", "x=1:12", "x=1...12", "x=1..", "x=0,5..1,5", "x=9..1", "x=a,,b"],
)
def test_a_slip_is_never_taken_for_a_choice(text):
    with pytest.raises(ValueError, match="--param"):
        variables([text])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x=1..inf", "wide range on a log scale"),
        ("x=0..9:log", "above 0"),
        ("x=1..9:lg", "a range is"),
        ("x=0..9,0..40", "for each element"),
        ("x=[0..9,1-4]", "a range is"),
        ("x=[0..9,]", "missing"),
    ],
)
def test_a_faulty_range_names_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        variables([text])


def test_assignments():
    texts = ["a=1,order=c,b, rate=0.5", "ruler=(0, 2.5)", 'x=[1,[2]],s="u=1,v"', '{"j": true}']
    assert assignments("--start", texts) == {
        "a": 1,
        "order": ["c", "b"],
        "rate": 0.5,
        "ruler": [0, 2.5],
        "x": [1, [2]],
        "s": "u=1,v",
        "j": True,
    }
    for bad in (["3"], ["a=1", "a=2"], ["a=" + "[" * 5000], ["a={b"]):
        with pytest.raises(ValueError, match="--start"):
            assignments("--start", bad)
