"""Adjusts what Griffe reads from the source, before mkdocstrings shows it."""

import re

import griffe


class Tidy(griffe.Extension):
    def on_instance(self, *, obj, **_):
        """Griffe shows a doctest as code only under "Examples:"."""
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)

    def on_class(self, *, cls, **_):
        """Users read results and never make them, so their constructors are not shown."""
        if cls.path.startswith("simtell.") and "dataclass" in cls.labels:
            cls.members.pop("__init__", None)
