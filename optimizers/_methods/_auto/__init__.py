"""The default method: a seed-aware surrogate, candidates around its leaders, and a race."""

from optimizers._methods._auto._method import Auto

__all__ = ["Auto"]
