"""The commands that set a model beside observed data."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

import simtell
from simtell._cli._options import (
    Budget,
    ModelOptions,
    Outputs,
    RunOptions,
    SpaceOptions,
    StudyOptions,
    Texts,
    option,
)
from simtell._cli._setup import Setup, run_command
from simtell._cli._values import variables
from simtell._plans._matching._question import WITHIN, Within


@dataclass
class MatchOptions:
    observed: Annotated[
        str, option("--observed FILE", "A CSV or .xlsx file: a metric a column, a period a row.")
    ]
    design: Annotated[
        Texts, option("--design -d NAME=VALUE,...", "The parameters under which it was observed.")
    ] = None
    within: Annotated[
        Texts, option("--within [NAME=]SIZE", "How far a mean may be off: 0.5, or 10% by default.")
    ] = None
    periods: Annotated[
        int | None, option("--periods N", "How many periods lie behind a single row of means.")
    ] = None
    metric: Annotated[
        Texts, option("--metric [NAME=]COLUMN", "A column to read, and its name in the model.")
    ] = None

    def arguments(self, setup: Setup) -> dict[str, Any]:
        design, metric = setup.design("--design", self.design), _metric(self.metric)
        return {**vars(self), "design": design, "metric": metric, "within": _within(self.within)}


def validate(
    *,
    match: MatchOptions,
    replications: Annotated[
        int | None, option("--replications -n N", "20 for each period, from 200 to 1,000.")
    ] = None,
    model_options: ModelOptions,
    run: RunOptions,
    study: StudyOptions,
    outputs: Outputs,
) -> None:
    """Set the model beside observed periods, and say whether it matches.

    \b
    Example:
      simtell validate ward.py:ward --design nurses=6 --observed last_year.csv --within 10%
    """

    def call(setup: Setup, **arguments: Any) -> Any:
        arguments |= match.arguments(setup) | vars(study)
        return simtell.validate(setup.model, replications=replications, **arguments)

    run_command(call, model_options, SpaceOptions(), run, outputs, study.journal, match.observed)


def calibrate(
    *,
    match: MatchOptions,
    budget: Budget,
    param: Annotated[
        list[str], option("--param -p NAME=LOW..HIGH", "An input to fit: service=5.0..40.0.")
    ],
    constraint: Annotated[
        Texts, option("--constraint -c TEXT", "A linear constraint on the inputs: 'a <= b'.")
    ] = None,
    keep_out: Annotated[
        int, option("--keep-out N", "Use the last N periods only to validate the fit.")
    ] = 0,
    model_options: ModelOptions,
    run: RunOptions,
    study: StudyOptions,
    outputs: Outputs,
) -> None:
    """Find all the values of unmeasured inputs that fit observed periods.

    Another command draws from them with --uncertain JOURNAL.

    \b
    Example:
      simtell calibrate ward.py:ward --design nurses=6 --observed last_year.csv \\
          --param service=5.0..40.0 --budget 1000 --journal fit.db
    """

    def call(setup: Setup, **arguments: Any) -> Any:
        arguments |= match.arguments(setup) | vars(study)
        space = simtell.Space(variables(param), constraint or [])
        return simtell.calibrate(setup.model, space, budget=budget, keep_out=keep_out, **arguments)

    run_command(call, model_options, SpaceOptions(), run, outputs, study.journal, match.observed)


def _metric(texts: Texts) -> dict[str, str]:
    """A header such as "wait <= 4h" is no pair."""
    pairs = ((re.fullmatch(r"\s*([\w.\[\]]+)\s*=\s*(.+)", text), text) for text in texts or ())
    return dict((pair[1], pair[2]) if pair else (text, text) for pair, text in pairs)


def _within(texts: Texts) -> Within:
    sizes = {name.strip(): size for name, _, size in (x.rpartition("=") for x in texts or ())}
    if "" in sizes and len(texts or ()) > 1:
        raise ValueError("Give --within once for all metrics, or as NAME=SIZE for each.")
    return sizes.get("", sizes or WITHIN)
