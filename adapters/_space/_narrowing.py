"""The part of a space that a search from today's design may try."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from adapters._space._around import AroundDomain, Changes
from adapters._space._layout import Design
from adapters._space._listed import ListedDomain
from adapters._space._product import ProductDomain
from adapters._space._space import Space


def around(
    space: Space,
    start: Mapping[str, Any],
    counted: bool = False,
    rule: Callable[[Design], bool] | None = None,
    most: float = math.inf,
) -> Space:
    """Return the space that a search from `start` may try. It is stored as the whole space is.

    Args:
        counted: Whether changes count, so that the designs near the start deserve attention.
        rule: What a design must keep besides, such as a limit on its changes.
        most: The most changes that the rule allows.
    """
    space = space._whole or space
    whole, part = space._domain, copy.copy(space)
    part._whole, part._source = space, None
    if isinstance(whole, ListedDomain) and rule:
        kept = [(key, name) for key, name in whole.scenarios if rule(space.from_key(key))]
        part._domain = ListedDomain(part, kept)
    elif isinstance(whole, ProductDomain) and (counted or (whole.rare and start in space)):
        part._domain = AroundDomain(part, whole, Changes(space, start), rule, most)
        part.walks = True
        if rule:  # it tells a method that the bounds and rows are not the whole story
            part.predicates = (*space.predicates, partial(_keeps, space, rule))
    else:
        return space
    return part


def _keeps(space: Space, rule: Callable[[Design], bool], params: Mapping[str, Any]) -> bool:
    return rule(space.canonical(params))
