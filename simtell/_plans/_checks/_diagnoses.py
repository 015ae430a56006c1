"""What the checks say when they find a fault."""

import math
from collections.abc import Mapping, Sequence

from adapters._variables import is_number
from optimizers import Replication
from simtell._plans._checks._effects import Effect, Input
from simtell._present._names import describe_design
from simtell._present._text import count, listing, shorten, value_text

_MOST_NAMED = 12


def keeps_state(name: str, first: Replication, again: Replication, unused: Sequence[str]) -> str:
    before, after = (r.metrics.get(name, math.nan) for r in (first, again))
    return (
        f"The same design on the same seed gave different results ({name!r} was {before} then "
        f"{after}), so the model keeps state between replications or has an unseeded generator."
        f"{_seed_as(unused)} The usual causes: a list or counter on a class or module that is "
        "never cleared, a mutable default or fixed argument, an Environment or Resource made "
        "outside the model, numpy.random.default_rng() or random.Random() with no argument, a file "
        "that is appended to, and a metric that reads the wall clock."
    )


def changed_later(name: str, first: Replication, again: Replication) -> str:
    before, after = (r.metrics.get(name, math.nan) for r in (first, again))
    return (
        f"A replication gave another result when it was run again later ({name!r} was {before} "
        f"then {after}, at {shorten(describe_design(first.params), 200)}), so the model keeps "
        "state between replications. The usual causes: a setting that only some designs change "
        "and that is never put back, and a file that workers write and read at the same time."
    )


def ignores_seed(unused: Sequence[str], metrics: Sequence[str] = ()) -> str:
    """`metrics` are those that are constant, if others are not."""
    which = " and ".join(map(repr, metrics[:3])) or "every metric"
    return (
        f"Different seeds gave the same value for {which}, so the model ignores or fixes its "
        f"seed, and its intervals mean nothing.{_seed_as(unused)} Draw from `rng`, `streams` or "
        "`seed`, and remove calls such as random.seed(42). A deterministic model can pass "
        "check=False."
    )


def fixes_a_seed(calls: Mapping[str, str], unused: Sequence[str]) -> str:
    which = " and ".join(f"{call}({seed})" for call, seed in calls.items())
    return (
        f"The model calls {which} whatever the replication's seed, and then draws from that "
        "generator. So a part of the randomness never varies: the means may be off, and the "
        f"intervals are too narrow.{_seed_as(unused)} Remove the call. Numbers that are meant to "
        "stay, such as a layout's, can come from a generator of their own: random.Random(42)."
    )


def preset_seed(name: str, metric: str) -> str:
    return (
        f"The model's {name!r} looks like a seed, and changes {metric!r}, but it is the same in "
        "every replication. So a part of the randomness never varies, and the intervals are too "
        f"narrow. Pass seed_as={name!r}, or give it in fixed= if it is meant to stay."
    )


def workers_disagree(name: str, worker: Replication, caller: Replication) -> str:
    there, here = (r.metrics.get(name, math.nan) for r in (worker, caller))
    return (
        f"A worker and your own process disagree: on the same design and seed, {name!r} was "
        f"{there} in the worker and {here} here. So the workers run another model than yours. The "
        "usual causes: a library that was patched or set up outside the model's modules, state "
        "left by an earlier run, and a loop over a set of strings, whose order differs between "
        "processes. Pass such things with fixed=, or run with workers=1 and no timeout."
    )


def dead_decisions(effects: Mapping[Input, Effect]) -> str:
    one = len(effects) == 1
    books = list(dict.fromkeys(repr(name) for e in effects.values() for name in e.bookkeeping))
    apart = f", apart from {', '.join(books[:3])}, which may be only bookkeeping" * bool(books)
    return (
        f"Changing {_listing(effects)} changed no metric on common seeds{apart}. Either "
        f"{'it never reaches' if one else 'they never reach'} the model, or "
        f"{'it does' if one else 'they do'} not matter at these values, and the answer says "
        f"nothing about {'it' if one else 'them'}. Look for an argument that is not used, a number "
        "typed in its place, a copy made before the replication, or a cached function."
    )


def dead_uncertain_inputs(effects: Mapping[Input, Effect]) -> str:
    one = len(effects) == 1
    return (
        f"Drawing the uncertain {'input' if one else 'inputs'} {_listing(effects, False)} anew "
        f"changed no metric on common seeds. If {'it never reaches' if one else 'they never reach'}"
        " the model, the answer does not allow for that uncertainty. Look for an argument that is "
        "not used, a number typed in its place, or a copy made before the replication."
    )


def _listing(effects: Mapping[Input, Effect], with_values: bool = True) -> str:
    parts = []
    for input, effect in effects.items():
        values, span = list(effect.values.values()), ""
        if with_values and all(is_number(v) and not isinstance(v, bool) for v in values):
            span = f"from {value_text(min(values))} to {value_text(max(values))}, "
        comparisons = count(effect.comparisons, "comparison")
        parts.append(f"'{shorten(input, 80)}' ({span}in {comparisons})")
    return listing(parts, most=_MOST_NAMED + 1)


def _seed_as(unused: Sequence[str]) -> str:
    if not unused:
        return ""
    return (
        f" Nothing gives the model's {' or '.join(map(repr, unused[:3]))} a seed: if that is its "
        f"seed, pass seed_as={unused[0]!r}."
    )
