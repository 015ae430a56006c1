"""A script or a notebook as a model."""

from adapters._model._script._model import Script

__all__ = ["Script"]
