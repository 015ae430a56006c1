"""Kabirian's hybrid probabilistic search."""

from optimizers._methods._hybrid._search import Hybrid

__all__ = ["Hybrid"]
