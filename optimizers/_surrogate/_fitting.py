"""Fitting a response with the model that suits it."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from optimizers._surrogate._encoding import Encoding
from optimizers._surrogate._features import Frame
from optimizers._surrogate._linear import LinearModel
from optimizers._surrogate._observations import Cells
from optimizers._surrogate._regression import MOST_TERMS, Regression
from optimizers._surrogate._surrogate import Guide, Kind, Surrogate

Model = Surrogate | LinearModel | Regression


def fit(
    encoding: Encoding,
    cells: Cells,
    kind: Kind,
    earlier: Model | None = None,
    *,
    frame: Frame | None = None,
    guide: Guide | None = None,
    effort: float = 1.0,
    light: bool = False,
) -> Model:
    """An exact linear model if the cells show one, else a `Surrogate` with these arguments.

    With `light` an excess gets a `Regression`, which is several times as fast.
    """
    frame = frame or Frame(encoding, cells.rows)
    if (exact := LinearModel.of(encoding, cells, kind == "excess", frame)) is not None:
        return exact
    if light and frame.polynomial <= MOST_TERMS:
        return Regression(cells, frame, earlier if isinstance(earlier, Regression) else None, guide)
    earlier = earlier if isinstance(earlier, Surrogate) else None
    return Surrogate(encoding, cells, kind, earlier, frame=frame, guide=guide, effort=effort)


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Sums in BLAS depend on its number of threads, and a seeded search must not."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit
