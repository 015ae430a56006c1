"""Whether the inputs of `vary` reach the model. If not, "met in every setting" says nothing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from optimizers._core import Replication, by_setting, setting_name
from simtell._present._text import count

LEAST_ROUNDS = 10


def unvaried(rounds: Sequence[Replication], vary: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """A warning for each input whose values never gave different metrics on a design and seed."""
    good = [(each.metrics, by_setting(each.metrics)) for each in rounds if each.error is None]
    if len(good) < LEAST_ROUNDS or len(good) < len(rounds):
        return  # an input may be what makes the model fail
    for name in dict.fromkeys(name for setting in vary for name in setting):
        alike = defaultdict(list)  # the settings that differ in this input alone
        for setting in vary:
            others = {other: value for other, value in setting.items() if other != name}
            alike[setting_name(others)].append(setting_name(setting))
        pairs = [(first, other) for first, *others in alike.values() for other in others]
        if pairs and all(
            str(found[first].get(metric)) == str(found[other].get(metric))
            for means, found in good
            for first, other in pairs
            for metric in found[first]
            if metric in means and metric != name
        ):
            yield (
                f"Varying {name!r} changed no metric on {count(len(good), 'common seed')}. If it "
                "never reaches the model, the answer was not tried in those settings. Look for an "
                "argument that is not used, a number typed in its place, or a copy made before the "
                "replication."
            )
