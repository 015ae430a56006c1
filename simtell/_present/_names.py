"""Plain words in place of the names that a model uses."""

import re
from collections.abc import Iterable, Mapping

from adapters._validation import did_you_mean

_ELEMENT = re.compile(r"(.+)\[(\d+)\]")


class UnknownLabel(ValueError):
    """A label for a name that the study does not have."""


class Labels:
    """What to call each parameter, metric and objective on a page. Other names stay as they are."""

    def __init__(self, labels: Mapping[str, str] | None = None, known: Iterable[str] = ()) -> None:
        """`known` are the names that may be labelled. An element's list may be too."""
        if not isinstance(labels, Mapping | None):
            raise TypeError(
                f'labels is a dict such as {{"wait": "Mean wait"}}, not {labels!r:.100}.'
            )
        self._labels = dict(labels or {})
        names = list(known) if self._labels else []
        names += [found[1] for name in names if (found := _ELEMENT.fullmatch(name))]
        for name, label in self._labels.items():
            if name not in names:
                raise UnknownLabel(
                    f"labels has {name!r}, which is no parameter, metric or objective."
                    f"{did_you_mean(name, names)}"
                )
            if not isinstance(label, str):
                raise TypeError(f"The label of {name!r} must be text, not {label!r:.100}.")
        # Longer names are matched first, so that "wait" is not found inside "longest wait".
        choices = "|".join(map(re.escape, sorted(set(names), key=len, reverse=True)))
        self._pattern = re.compile(rf"`({choices})`|(?<![\w.])({choices})(?![\w(])")

    def __call__(self, name: str) -> str:
        if name in self._labels:
            return self._labels[name]
        if (found := _ELEMENT.fullmatch(name)) and found[1] in self._labels:
            return f"{self._labels[found[1]]} [{found[2]}]"
        return name

    def within(self, text: str) -> str:
        """A limit or a formula, with its names replaced."""
        if not self._labels:
            return text
        return self._pattern.sub(lambda found: self(found[1] or found[2]), text)
