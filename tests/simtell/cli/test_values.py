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
        ("x=0..0.3:0.1", Choice([0.0, 0.1, 0.2, 0.3])),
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
