"""`auto` with several objectives."""

from optimizers._methods._auto._front._search import FrontSearch

__all__ = ["FrontSearch"]
