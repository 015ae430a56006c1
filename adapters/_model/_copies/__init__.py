"""Copies of a parameter that a model took when it was imported."""

from adapters._model._copies._code import Code
from adapters._model._copies._following import Copies

__all__ = ["Code", "Copies"]
