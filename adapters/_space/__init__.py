"""Spaces: their constraints, and how they are sampled, listed and walked."""

from adapters._space._layout import Design, Key
from adapters._space._space import Space

__all__ = ["Design", "Key", "Space"]
