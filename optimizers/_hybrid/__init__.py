"""Kabirian's hybrid probabilistic search."""

from optimizers._hybrid._search import Hybrid

__all__ = ["Hybrid"]
