"""Lim's search for the minimum of a convex function over a finite set."""

from optimizers._methods._convex._search import Convex

__all__ = ["Convex"]
