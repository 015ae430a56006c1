"""Oracles that stand in front of another one, and forward what it says about itself."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from typing import Any

from adapters._model._metrics import numeric_metrics
from adapters._model._oracle import Oracle
from adapters._model._scope import Scope


class Wrapper:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle

    def __getattr__(self, name: str) -> Any:
        if name in ("space", "minimize", "maximize"):
            return getattr(self.oracle, name)
        raise AttributeError(name)

    def __repr__(self) -> str:
        return repr(self.oracle)


def unwrapped(oracle: Oracle) -> Oracle:
    while isinstance(oracle, Wrapper):
        oracle = oracle.oracle
    return oracle


class Asking(Wrapper):
    """Carries a study's wishes to each replication. `Scope` describes them."""

    def __init__(self, oracle: Oracle, texts: tuple[str, ...], old_seeding: bool = False) -> None:
        super().__init__(oracle)
        self.texts = texts
        self.old_seeding = old_seeding

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        with Scope.within_current() as scope:
            scope.texts += self.texts
            return numeric_metrics(self.oracle.replicate(params, seed), scope.texts, params)


def asking_for(oracle: Oracle, texts: Iterable[str | None]) -> Oracle:
    """An oracle that also reports the nested metrics which these objectives and limits name."""
    asked = [text for text in texts if isinstance(text, str)]
    if isinstance(oracle, Asking):
        asked, oracle = [*oracle.texts, *asked], oracle.oracle
    return Asking(oracle, tuple(dict.fromkeys(asked))) if asked else oracle


def with_old_seeding(oracle: Oracle) -> Oracle:
    """For a study that was begun when the global generators got the replication's seed itself."""
    if isinstance(oracle, Asking):
        return Asking(oracle.oracle, oracle.texts, old_seeding=True)
    return Asking(oracle, (), old_seeding=True)


class AsWritten(Wrapper):
    """A model with nothing to vary, behind the one parameter that a space must have."""

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        return self.oracle.replicate({}, seed)


class InFolder(Wrapper):
    """A model that changed the working folder when it was imported, and expects to be there."""

    def __init__(self, oracle: Oracle, folder: str) -> None:
        super().__init__(oracle)
        self._folder = folder

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        # A worker on another machine has no such folder, and its own import has moved it.
        with contextlib.chdir(self._folder if os.path.isdir(self._folder) else "."):
            return self.oracle.replicate(params, seed)
