"""Conditions, named arrays and subsets, checked against plain enumeration."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest

from adapters import Array, Choice, Int, Permutation, Real, Space, Subset
from adapters._space import Changes, around, named_designs

POLICIES = Space(
    {"policy": Choice(["periodic", "threshold"]), "days": Int(1, 14), "level": Int(0, 50)},
    when={"days": {"policy": "periodic"}, "level": {"policy": "threshold"}},
)
SHIFTS = ["early", "late", "night"]


def generated(number):
    """A small space, and its members as keys, worked out without the space's help."""
    rng = np.random.default_rng(number)
    least, most = sorted(rng.integers(0, 4, 2).tolist())
    total, kind = int(rng.integers(2, 6)), number % 4
    texts = [[], [f"a + b == {total}"], [f"b + sum(s) + 2 * n[x] <= {total}"], ["a < b"]][kind]
    variables = {
        "rule": Choice(["p", "q", "r"]),
        "a": Int(1, 3),
        "b": Int(0, 3),
        "s": Subset(["A", "B", "C"], size=(least, most)),
        "n": Array(Int(0, 1), names=["x", "y"]),
    }
    when = {"a": {"rule": ["p", "q"]}, "b": {"rule": ["q", "r"][: 1 + number % 2]}}
    when |= {"n[x]": {"s[B]": True, "a": [1, 2]}} if number % 3 else {"s": {"rule": "r"}}
    members = set()
    for rule, a, b, *s, x, y in itertools.product("pqr", (1, 2, 3), range(4), *[(0, 1)] * 5):
        has_a, has_b = rule in "pq", rule in when["b"]["rule"]
        a, b = a if has_a else 1, b if has_b else 0
        if "s" in when and rule != "r":
            s = [1] * least + [0] * (3 - least)
        if "n[x]" in when and not (s[1] and has_a and a <= 2):
            x = 0
        counted = "s" not in when or rule == "r" or has_b or "n[x]" not in when
        holds = [
            True,
            a + b == total or not (has_a or has_b),
            b + sum(s) + 2 * x <= total or not counted,
            a < b or not (has_a or has_b),
        ][kind]
        if holds and least <= sum(s) <= most:
            members.add((rule, a, b, *s, x, y))
    return (variables, texts, when), members


@pytest.mark.parametrize("number", range(24))
def test_every_operation_agrees_with_plain_enumeration(number):
    (variables, texts, when), members = generated(number)
    if not members:
        with pytest.raises(ValueError, match="empty"):
            Space(variables, texts, when=when)
        return
    space, rng = Space(variables, texts, when=when), np.random.default_rng(0)
    space = Space.from_json(json.loads(json.dumps(space.to_json(), sort_keys=True)))
    assert sorted(map(space.key, space.enumerate())) == sorted(members)
    assert space.size == len(members)
    for design in [*space.samples(20, rng), space.sample(rng)]:
        assert design == space.canonical(design) == space.canonical(space.arguments(design))
        near = [space.neighbor(design, rng), *space.neighbors(design)]
        assert {space.key(each) for each in [design, *near]} <= members
        assert design not in near[1:]
    for design in Space(variables | {"s": Subset(["A", "B", "C"])}).samples(30, rng):
        assert (design in space) == (space.key(design) in members)
        assert space.key(space.repair(design, rng)) in members

    start = space.sample(rng)
    changes = Changes(space, start)
    part = around(space, start, True, lambda design: changes(design) <= 2, 2)
    close = {key for key in members if changes(space.from_key(key)) <= 2}
    assert sorted(map(space.key, part.enumerate())) == sorted(close)
    for design in [*part.samples(10, rng), *(part.repair(x, rng) for x in space.samples(5, rng))]:
        near = [design, part.neighbor(design, rng), *part.neighbors(design)]
        assert set(map(space.key, near)) <= close
    assert part.to_json() == space.to_json()


def test_designs_that_differ_only_in_an_idle_decision_are_one():
    held = {"policy": "periodic", "days": 7, "level": 0}
    for level in ({"level": 30}, {"level": 999}, {"level": None}, {}):
        design = {"policy": "periodic", "days": 7, **level}
        assert design in POLICIES
        assert POLICIES.canonical(design) == held
    assert POLICIES.key({**held, "level": 30}) == POLICIES.key(held)
    assert POLICIES.arguments({**held, "level": 30}) == held
    assert POLICIES.idle(held) == {"level"}
    assert POLICIES.size == 14 + 51
    with pytest.raises(ValueError, match="missing a value for 'days'"):
        POLICIES.canonical({"policy": "periodic", "level": 3})


def test_each_policy_is_drawn_as_often_whatever_its_number_of_settings():
    drawn = POLICIES.samples(2000, np.random.default_rng(0))
    share = np.mean([design["policy"] == "periodic" for design in drawn])
    assert abs(share - 0.5) < 4 * math.sqrt(0.25 / 2000)


def test_steps_across_a_condition_can_be_taken_back():
    near = {
        POLICIES.key(x): set(map(POLICIES.key, POLICIES.neighbors(x))) for x in POLICIES.enumerate()
    }
    assert all(key in near[other] for key, others in near.items() for other in others)
    assert ("threshold", 1, 20) in near["periodic", 7, 0]


def test_a_total_over_the_open_depots_is_kept_by_every_step():
    names = list("ABCDEFG")
    space = Space(
        {"open": Subset(names, size=(1, 3)), "stock": Array(Real(0, 100), names=names)},
        ["sum(stock) == 150"],
        when={f"stock[{name}]": {f"open[{name}]": True} for name in names},
    )
    rng = np.random.default_rng(0)
    design = space.sample(rng)
    for each in [*space.samples(10, rng), *space.neighbors(design), space.neighbor(design, rng)]:
        assert sum(each["stock"][name] for name in each["open"]) == pytest.approx(150)
        assert each in space


@pytest.mark.parametrize(
    ("when", "cause"),
    [
        ({"a": {"b": 1}, "b": {"a": 1}}, "circular: '[ab]' depends on '[ab]' depends on"),
        ({"a": {"a": 1}}, "circular"),
        ({"a": {"rule": "fifi"}}, "'fifi', which is no value of 'rule'.*Did you mean 'fifo'"),
        ({"a": {"b": 9}}, "9, which is no value of 'b'"),
        ({"a": {"rulle": "fifo"}}, "Did you mean 'rule'"),
        ({"z": {"rule": "fifo"}}, "'z', which is not in the space"),
        ({"a": {"rule": []}}, "must name from 1"),
        ({"a": {}}, "is empty"),
        ({"a": {"r": 0.5}}, "A condition takes a Choice"),
        ({"a": {"s": "A"}}, r"Name one element or member, as in \{'s\[A\]': 1\}"),
        ({"a": "rule == 'fifo'"}, "gives each conditional decision a dict"),
    ],
)
def test_a_bad_condition_is_refused_with_its_cause(when, cause):
    variables = {"rule": Choice(["fifo", "edd"]), "a": Int(0, 3), "b": Int(0, 3), "r": Real(0, 1)}
    with pytest.raises((TypeError, ValueError), match=cause):
        Space(variables | {"s": Subset(["A", "B"])}, when=when)


def test_idle_orders_and_objects_rest_at_their_first_labels():
    space = Space(
        {
            "on": Choice([False, True]),
            "order": Permutation([3, 1, 2]),
            "f": Choice({"a": min, "b": max}),
        },
        when={"order": {"on": True}, "f": {"on": True}},
    )
    assert space.size == 1 + 6 * 2
    assert space.arguments(space.canonical({"on": False})) == {
        "on": False,
        "order": [3, 1, 2],
        "f": min,
    }
    assert len(space.neighbors(space.canonical({"on": False}))) == 12
    assert pickle.loads(pickle.dumps(space)).enumerate() == space.enumerate()


def test_the_parts_of_a_conditional_space_do_not_overlap():
    parts = [POLICIES.restrict({"days": days}) for days in (Int(1, 7), Int(8, 14))]
    assert [part.size for part in parts] == [7 + 51, 7]
    assert parts[1].restrict({"policy": Choice(["threshold"])}) is None


def test_a_subset_gains_loses_and_swaps_members():
    space = Space({"depots": Subset(list("ABCDE"), size=(1, 3))})
    near = {"".join(design["depots"]) for design in space.neighbors({"depots": ("D", "B")})}
    assert near == {"B", "D", "ABD", "BCD", "BDE", "AB", "BC", "BE", "AD", "CD", "DE"}
    assert space.size == 5 + 10 + 10


def test_each_size_of_a_subset_is_drawn_as_often():
    space = Space({"depots": Subset(range(12), size=(1, 5))})
    sizes = [len(design["depots"]) for design in space.samples(1000, np.random.default_rng(0))]
    assert np.abs(np.bincount(sizes)[1:] - 200).max() < 4 * math.sqrt(1000 * 0.2 * 0.8)


def test_a_subset_reaches_the_model_as_a_tuple_in_the_listed_order():
    space = Space({"tools": Subset({"small": min, "large": max, "all": sum})})
    assert space.canonical({"tools": {sum, "small"}}) == {"tools": ["small", "all"]}
    assert space.arguments({"tools": ["all", "small"]}) == {"tools": (min, sum)}
    for outside in (["small", "small"], ["tiny"], "small", 3):
        assert {"tools": outside} not in space
        with pytest.raises((TypeError, ValueError), match="Bad value for 'tools'"):
            space.canonical({"tools": outside})


@pytest.mark.parametrize("size", [4, -1, (2, 1), (1, 9), (1, 2, 3), 1.5, "2", True])
def test_a_size_that_no_subset_has_is_refused(size):
    with pytest.raises((TypeError, ValueError), match="Subset's size"):
        Subset(["A", "B", "C"], size=size)


@pytest.mark.parametrize("names", [SHIFTS, [8, 16, 0], ["St. Mary's", "ward [b]", "a + b"]])
def test_a_named_array_reaches_the_model_as_a_dict(names):
    space = Space(
        {"staff": Array(Int(0, 9), names=names)}, ["sum(staff) == 9", f"staff[{names[1]}] >= 8"]
    )
    stored = json.loads(json.dumps(space.enumerate(), sort_keys=True))
    given = [list(space.arguments(design)["staff"].items()) for design in stored]
    assert given == [
        list(zip(names, row, strict=True)) for row in ([0, 8, 1], [0, 9, 0], [1, 8, 0])
    ]
    assert all(design in space and space.arguments(design) in space for design in stored)
    assert Space.from_json(space.to_json()).variables == space.variables
    assert named_designs(stored[0], space.names) == [(None, stored[0])]
    assert Space.from_designs(stored).size == 3


def test_a_named_array_says_which_name_is_wrong():
    space = Space({"staff": Array(Int(0, 9), names=SHIFTS)})
    with pytest.raises(ValueError, match=r"no element 'nigth'\. Did you mean 'night'"):
        space.canonical({"staff": {"early": 1, "late": 2, "nigth": 3}})
    with pytest.raises(ValueError, match="missing a value for 'late'"):
        space.canonical({"staff": {"early": 1, "night": 3}})
    with pytest.raises(ValueError, match=r"Did you mean 'staff\[night\]'"):
        Space(space.variables, ["staff[nigth] <= 3"])
    with pytest.raises(ValueError, match="the name 'a' twice"):
        Array(Int(0, 9), names=["a", "a"])
    with pytest.raises(ValueError, match="3 names, but a length of 2"):
        Array(Int(0, 9), 2, names=SHIFTS)


def test_paths_are_names_like_any_other():
    space = Space(
        {"pools[1].cores": Int(1, 4), "pools[1].shifts": Array(Int(0, 2), 2)},
        ["pools[1].cores + sum(pools[1].shifts) + pools[1].shifts[0] <= 2"],
        when={"pools[1].shifts": {"pools[1].cores": 1}},
    )
    assert set(map(space.key, space.enumerate())) == {(1, 0, 0), (1, 0, 1), (2, 0, 0)}
