"""The stochastic ruler, and its modified and relaxed forms."""

from optimizers._methods._rulers._methods import ModifiedRuler, RelaxedRuler, Ruler

__all__ = ["ModifiedRuler", "RelaxedRuler", "Ruler"]
