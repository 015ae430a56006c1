"""The command that draws a trade-off curve."""

from typing import Annotated

import typer

import simtell
from simtell._cli._options import (
    Budget,
    Export,
    History,
    Json,
    Maximize,
    MethodOptions,
    ModelOptions,
    PageOptions,
    Report,
    RunOptions,
    SpaceOptions,
    Start,
    StudyOptions,
    SubjectTo,
    Texts,
    Vary,
    objective,
    option,
)
from simtell._cli._setup import check_outputs, run_arguments, set_up
from simtell._cli._terminal import FAILED, INTERRUPTED, Terminal, write_files
from simtell._cli._values import assignments, grid_of


def tradeoff(
    *,
    budget: Budget,
    space_options: SpaceOptions,
    minimize: Annotated[
        Texts,
        option(
            "--minimize TEXT",
            "A metric, a parameter or an expression, which may have a name: 'cost=120*nurses'. "
            "Give two to four objectives in all.",
        ),
    ] = None,
    maximize: Maximize = None,
    subject_to: SubjectTo = None,
    points: Annotated[int, option("--points N", "The most designs to return: 10 by default.")] = 10,
    start: Start = None,
    vary: Vary = None,
    history: History = None,
    optimizer: Annotated[
        str, option("--optimizer NAME", "The method: auto by default, random or optuna.")
    ] = "auto",
    options: MethodOptions = None,
    model_options: ModelOptions,
    run: RunOptions,
    study: StudyOptions,
    report: Report = None,
    page: PageOptions,
    export: Export = None,
    as_json: Json = False,
) -> None:
    """Draw the trade-off between objectives, and confirm each point.

    \b
    Examples:
      simtell tradeoff ward.py:ward --budget 600 --param beds=16..38 \\
          --minimize beds --minimize refusals --report curve.html
      simtell tradeoff clinic.py:clinic --budget 1000 --param nurses=4..18 \\
          --param demand=60..180 --minimize nurses --maximize demand --subject-to "wait <= 5"
    """
    with Terminal(as_json).running() as terminal:
        setup = set_up(model_options, space_options, run.silence)
        check_outputs(
            report,
            export,
            study.journal,
            history,
            space_options.designs,
            setup.home.__file__,
            brief=page.brief,
        )
        with run_arguments(run, setup.home) as arguments:
            front = simtell.tradeoff(
                setup.model,
                setup.required_space(),
                budget=budget,
                minimize=[*map(objective, minimize or ())] or None,
                maximize=[*map(objective, maximize or ())] or None,
                subject_to=subject_to or (),
                points=points,
                optimizer=optimizer,
                options=assignments("--option", options),
                start=setup.design("--start", start),
                history=history,
                vary=grid_of(vary or ()),
                **vars(study),
                **arguments,
            )
    terminal.show(front)
    write_files(front, report, export, page)
    if front.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)
    if not front.points:
        raise typer.Exit(FAILED)
