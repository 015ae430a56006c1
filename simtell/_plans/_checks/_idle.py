"""An idle decision rests at its lowest value, and a formula that reads it still counts that."""

import re
from collections.abc import Iterator

from adapters import Space
from adapters._variables import is_number
from optimizers._core import Goal


def counted_while_idle(space: Space, goal: Goal) -> Iterator[str]:
    """A warning for each conditional decision that the goal reads, unless it rests at zero."""
    scalars, told = list(space.scalars), set()
    for position, value in space.conditions.resting.items() if space.conditions else ():
        name = scalars[position]
        whole = next((x for x, own in space.arrays.items() if name in own.values()), name)
        if whole in told or not (value and (is_number(value) or value is True)):
            continue
        named = re.compile(rf"(?<![\w.\[])({re.escape(name)}|{re.escape(whole)})(?![\w.(\[])")
        if text := next(filter(named.search, goal.texts), None):
            told.add(whole)
            yield (
                f"{text!r} counts {name!r} as {value:g} even in designs that do not use it. If it "
                "should count for nothing there, let it range from 0, or work that figure out in "
                "the model."
            )
