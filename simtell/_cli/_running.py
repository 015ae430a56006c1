"""The commands that run a model."""

from typing import Annotated, Any

import typer

import simtell
from simtell._cli._checking import around_one_design
from simtell._cli._options import (
    Budget,
    Check,
    Export,
    GoalOptions,
    History,
    Json,
    Method,
    MethodOptions,
    ModelOptions,
    PageOptions,
    Progress,
    Report,
    RunOptions,
    SpaceOptions,
    Start,
    StudyOptions,
    Text,
    Texts,
    Timeout,
    Vary,
    option,
)
from simtell._cli._setup import check_outputs, run_arguments, set_up
from simtell._cli._terminal import FAILED, INTERRUPTED, Terminal, write_files
from simtell._cli._values import assignments, grid_of, value


def optimize(
    *,
    budget: Budget,
    space_options: SpaceOptions,
    goal: GoalOptions,
    start: Start = None,
    tolerance: Annotated[
        Text, option("--tolerance SIZE", "Stop once no rival can be better by more: 0.5, or 1%.")
    ] = None,
    vary: Vary = None,
    history: History = None,
    optimizer: Method = "auto",
    options: MethodOptions = None,
    model_options: ModelOptions,
    run: RunOptions,
    study: StudyOptions,
    report: Report = None,
    page: PageOptions,
    export: Export = None,
    as_json: Json = False,
) -> None:
    """Find the best design, and confirm it on fresh seeds.

    \b
    Examples:
      simtell optimize tandem --budget 2000 --seed 0
      simtell optimize bank.py:bank --budget 1000 --param tellers=1..12 \\
          --param rule=fifo,priority --minimize cost --subject-to "wait <= 5"
      simtell optimize bank.py:bank --budget 1000 --designs scenarios.csv --minimize cost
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
            result = simtell.optimize(
                setup.model,
                setup.required_space(),
                budget=budget,
                optimizer=optimizer,
                options=assignments("--option", options),
                start=setup.design("--start", start),
                tolerance=tolerance,
                history=history,
                vary=grid_of(vary or ()),
                **vars(study),
                **goal.arguments(),
                **arguments,
            )
    terminal.show(result)
    write_files(result, report, export, page)
    if result.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)
    if not result.design:
        raise typer.Exit(FAILED)


def check(
    *,
    start: Start = None,
    replications: Annotated[
        int, option("--replications -n N", "Seeds on which to measure the noise: 30 by default.")
    ] = 30,
    space_options: SpaceOptions,
    model_options: ModelOptions,
    run: RunOptions,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Test a model's use of seeds, and measure its speed and noise.

    It runs --start, or a random design of the space, or else the model's default arguments.
    The exit code is 1 when something is wrong.

    \b
    Example:
      simtell check bank.py:bank --start tellers=4,rule=fifo
    """
    with Terminal(as_json).running() as terminal:
        setup = set_up(model_options, space_options, run.silence)
        model, space, design = setup.model, setup.space, setup.design("--start", start)
        if space is None:
            model, space, design = around_one_design(model, design or {})
        with run_arguments(run, setup.home) as arguments:
            found = simtell.check(
                model, space, start=design, replications=replications, timeout=timeout, **arguments
            )
    terminal.show(found)
    if not found.ok:
        raise typer.Exit(FAILED)


def compare(
    *,
    budget: Annotated[
        list[str],
        option("--budget -b N,...", "Budgets to compare at. One also gives its quarter and half."),
    ],
    optimizer: Annotated[
        Texts, option("--optimizer NAME,...", "The methods: auto and random by default.")
    ] = None,
    options: Annotated[
        Texts, option("--option METHOD.NAME=VALUE", "An option of one method: kn.delta=0.5.")
    ] = None,
    checked: Check = True,
    runs: Annotated[int, option("--runs N", "For each method and budget: 10 by default.")] = 10,
    replications: Annotated[
        int, option("--replications -n N", "Fresh seeds that judge each answer: 100 by default.")
    ] = 100,
    space_options: SpaceOptions,
    goal: GoalOptions,
    start: Start = None,
    model_options: ModelOptions,
    run: RunOptions,
    progress: Progress = None,
    report: Report = None,
    export: Export = None,
    as_json: Json = False,
) -> None:
    """Find out which method suits a model, from many runs of each.

    \b
    Example:
      simtell compare tandem --optimizer auto,ocba,random --budget 400 --report methods.html
    """
    names = ",".join(optimizer or ["auto", "random"]).split(",")
    methods: dict[str, dict[str, Any]] = {name.strip(): {} for name in names}
    for key, given in assignments("--option", options).items():
        method, _, name = key.rpartition(".")
        if method not in methods:
            raise ValueError(f"--option {key}: write METHOD.NAME, for one of {', '.join(methods)}.")
        methods[method][name] = given
    budgets = value(",".join(budget))
    with Terminal(as_json).running() as terminal:
        setup = set_up(model_options, space_options, run.silence)
        check_outputs(report, export, space_options.designs, setup.home.__file__)
        with run_arguments(run, setup.home) as arguments:
            found = simtell.compare(
                setup.model,
                setup.required_space(),
                methods={name: (name, given) for name, given in methods.items()},
                budget=budgets,
                runs=runs,
                check=checked,
                replications=replications,
                start=setup.design("--start", start),
                progress=progress,
                **goal.arguments(),
                **arguments,
            )
    terminal.show(found)
    write_files(found, report, export)
