"""Running given designs on common seeds, for a number of replications or to a precision."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from adapters import Space, as_oracle
from adapters._model import Model, asking_for
from adapters._validation import positive_int
from optimizers._core import Limit, Replication, resolve_seed, unread_limits
from simtell._api._keeping import open_ledger, sign_off, take_up
from simtell._engine._engine import open_engine
from simtell._engine._warnings import Warnings
from simtell._plans._evaluation._columns import checked_columns
from simtell._plans._evaluation._experiment import Experiment, Question
from simtell._plans._evaluation._grid import Vary
from simtell._plans._evaluation._plan import Cases
from simtell._plans._evaluation._running import run_experiment
from simtell._plans._evaluation._stored import KIND, Writer, stored_question
from simtell._present._progress import in_notebook
from simtell._present._text import count
from simtell._results._evaluation import Evaluation
from simtell._results._evaluation._assembly import assemble_evaluation
from simtell._results._evaluation._text import size_in_words
from simtell._stats._proportions import least_to_show
from simtell._stats._verdicts import LEAST_FOR_MET
from simtell._workers import Workers

if TYPE_CHECKING:
    import pandas

Designs: TypeAlias = "Mapping[str, Any] | Sequence[Mapping[str, Any]] | pandas.DataFrame | Space"

_REPLICATIONS = 100
_MOST_FOR_A_PRECISION = 10_000


def evaluate(
    model: Model,
    designs: "Designs | None" = None,
    *,
    space: Space | None = None,
    vary: Vary | None = None,
    subject_to: str | Iterable[str] = (),
    replications: int | None = None,
    precision: float | str | None = None,
    metric: str | Sequence[str] | None = None,
    baseline: str | int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    workers: Workers = 1,
    timeout: float | None = None,
    check: bool = True,
    progress: bool | None = None,
    silence: bool = False,
    max_time: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Evaluation:
    """Estimate a model's metrics at one design or several, and ask what if its inputs change.

    Every design runs under every setting of `vary`, all on the same seeds.

    Args:
        model: A function, a SimPy generator function, a Script or an oracle.
        designs: One dict of parameters, a list of them, a dict of them by name, a DataFrame with
            a design in each row, or a small Space.
        space: Checks the designs and turns labels into objects. By default, the model's own.
        vary: Values of the model's other inputs, as in `{"demand": [100, 110, 120]}`. Several
            inputs make a grid, and a list of grids is their union. A dict in place of a list of
            values labels them. Designs times settings may come to at most 2,000.
        subject_to: Limits to give verdicts on, in any form that `optimize` takes.
        replications: For each design and setting; 100 by default. With `precision`, the most
            (10,000).
        precision: Go on until every interval, of a mean or a difference, is within plus or minus
            this number; or, given as "5%", until each mean's is within that share of the mean.
        metric: The metric or metrics to report and to hold to `precision`. By default, all.
        baseline: The name or position of the design to compare with. By default, all pairs.
        confidence: Of each mean's interval, and of all of a metric's differences together.
        seed: Fixes the result. With none, the journal's is used, or one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        timeout: Seconds for one replication. One that takes longer has failed.
        check: Whether to test afterwards that the model repeats on a seed, varies between seeds
            and heeds its parameters. The few replications for that change no figure.
        progress: Whether to show a bar. By default, in a terminal or a notebook. Unless it is
            False, the size of a grid is stated before it runs.
        silence: Whether to hide what the model prints.
        max_time: Seconds for the run. In the caller's own process, a replication that has begun
            is finished.
        journal: A file that keeps every replication. A later call runs only what it lacks, also
            with more cases or replications.
        columns: Expressions to report beside the metrics, by name, as in `{"cost": "210 * agents
            + 3 * wait"}`. `a / b` is the ratio of the two means. A limit may name a column.

    Returns:
        The means and the differences between designs with their intervals, the verdicts, and how
        far each design holds. After Ctrl-C or `max_time`, on the seeds that every case finished.

    Raises:
        ValueError: An argument, a design, a limit or a metric's name is wrong, or the grid is too
            large; or the journal comes from another model.
        TypeError: An argument is of the wrong kind.
        RuntimeError: The model failed in every replication, or no seed was finished in time.
        OSError: The journal is in use, or cannot be written.

    Example:
        >>> import simtell
        >>> def desk(rng, agents, demand=20):
        ...     return {"wait": rng.uniform(0.9, 1.1) * demand / agents}
        >>> plans = {"today": {"agents": 2}, "new": {"agents": 4}}
        >>> found = simtell.evaluate(desk, plans, seed=0)
        >>> round(found.differences["new", "today"]["wait"].mean)
        -5
        >>> found = simtell.evaluate(
        ...     desk, plans, vary={"demand": [20, 30, 40]}, subject_to="wait <= 8", seed=0
        ... )
        >>> found.holds[1]
        new meets the limit up to demand = 30, and misses it from 40.
    """
    oracle = as_oracle(model)
    if isinstance(designs, Space):
        designs = space = designs.for_model(oracle)
    else:
        space = getattr(oracle, "space", None) if space is None else space.for_model(oracle)
    cases = Cases(oracle, designs, space, vary, baseline)
    limits = unread_limits(subject_to)
    if replications is None:
        replications = _REPLICATIONS if precision is None else _MOST_FOR_A_PRECISION
    most = positive_int("replications", replications)
    if not isinstance(confidence, Real) or not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}.")
    chosen = [metric] if isinstance(metric, str) else list(metric or ())
    columns = checked_columns(columns)
    texts = [*(limit.written for limit in limits), *columns.values()]
    where: dict[str, Any] = {"workers": workers, "timeout": timeout, "silence": silence}
    named, write = [*chosen, *texts], Writer(vary)
    with closing(open_ledger(journal, KIND, write)) as ledger, ExitStack() as stack:
        if ledger.earlier:
            seed = ledger.earlier[-1].settings.seed if seed is None else seed
            # Some metrics exist only when they are named, and all rows must have the same ones.
            for earlier in (run.settings.question for run in ledger.earlier):
                named += [
                    *earlier["metric"],
                    *earlier.get("columns", {}).values(),
                    *(x.written for x in unread_limits(earlier["subject_to"])),
                ]
        asked, seed = asking_for(oracle, named), resolve_seed(seed)
        engine = stack.enter_context(
            open_engine(asked, space, max_time=max_time, progress=progress, **where)
        )
        least = _least_for_verdicts(limits, most, confidence, engine.warn)
        question = Question(
            chosen, Limit.as_given(limits), most, least, precision, confidence, columns
        )
        experiment = Experiment(cases, question, seed)
        if journal is not None:
            take_up(
                engine,
                ledger,
                [*cases.params.values()],
                _named_in(experiment, ledger.successes, journal),
                kind=KIND,
                question=stored_question(experiment, write),
                seed=seed,
                budget=most * len(cases.cases),
                check=bool(check),
            )
        if vary and progress is not False:
            _announce(cases, most, precision is not None)
        fields = sign_off(engine, run_experiment(engine, experiment, space, check))
    return assemble_evaluation(experiment, **fields)


def _named_in(experiment: Experiment, stored: list[Replication], path: object) -> list[str]:
    """The metrics that the question names, which the stored replications must have."""
    if not stored:
        return []
    try:
        experiment.require_metrics(stored)
    except ValueError as error:
        raise ValueError(
            f"The replications in the journal {path} cannot answer this question. {error} To "
            "start anew, name another file."
        ) from None
    return experiment.named(stored)


def _least_for_verdicts(limits: list[Limit], most: int, confidence: float, warn: Warnings) -> int:
    """The replications with which every limit could be met. Warns if that is more than `most`."""
    least = 0
    for limit in limits:
        rare = least_to_show(limit.allowed, confidence) if limit.allowed else 0
        needed = max(rare, LEAST_FOR_MET)
        if needed > most:
            warn(
                f"{count(most, 'replication')} can never show that {limit.text!r} is met: that "
                f"takes {needed:,}{' even if none of them misses' * (needed == rare)}."
            )
        least = max(least, needed)
    return least


def _announce(plan: Cases, most: int, at_most: bool) -> None:
    size = size_in_words(most, len(plan.designs), len(plan.cases))
    text = f"Running {'up to ' * at_most}{size}: {most * len(plan.cases):,} in all."
    # A notebook shows standard error in red.
    print(text, file=sys.stdout if in_notebook() else sys.stderr, flush=True)
