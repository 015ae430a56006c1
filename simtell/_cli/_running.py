"""The commands that run a model."""

from typing import Annotated, Any

import typer

import simtell
from simtell._cli._checking import around_one_design
from simtell._cli._options import (
    Batch,
    Budget,
    Check,
    Export,
    GoalOptions,
    History,
    Json,
    Maximize,
    Method,
    MethodOptions,
    ModelOptions,
    Outputs,
    Progress,
    Report,
    RunOptions,
    SpaceOptions,
    Start,
    StudyOptions,
    SubjectTo,
    Text,
    Texts,
    Timeout,
    Vary,
    objectives,
    option,
)
from simtell._cli._setup import Setup, run_command
from simtell._cli._terminal import FAILED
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
    batch: Batch = None,
    study: StudyOptions,
    outputs: Outputs,
) -> None:
    """Find the best design, and confirm it on fresh seeds.

    \b
    Examples:
      simtell optimize tandem --budget 2000 --seed 0
      simtell optimize bank.py:bank --budget 1000 --param tellers=1..12 \\
          --param rule=fifo,priority --minimize cost --subject-to "wait <= 5"
      simtell optimize bank.py:bank --budget 1000 --designs scenarios.csv --minimize cost
    """

    def call(setup: Setup, **arguments: Any) -> Any:
        return simtell.optimize(
            budget=budget,
            optimizer=optimizer,
            tolerance=tolerance,
            history=history,
            batch=batch,
            **_searched(setup, start, vary, options),
            **vars(study),
            **goal.arguments(),
            **arguments,
        )

    kept = study.journal, history
    if not run_command(call, model_options, space_options, run, outputs, *kept).design:
        raise typer.Exit(FAILED)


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
    batch: Batch = None,
    study: StudyOptions,
    outputs: Outputs,
) -> None:
    """Draw the trade-off between objectives, and confirm each point.

    \b
    Examples:
      simtell tradeoff ward.py:ward --budget 600 --param beds=16..38 \\
          --minimize beds --minimize refusals --report curve.html
      simtell tradeoff clinic.py:clinic --budget 1000 --param nurses=4..18 \\
          --param demand=60..180 --minimize nurses --maximize demand --subject-to "wait <= 5"
    """

    def call(setup: Setup, **arguments: Any) -> Any:
        return simtell.tradeoff(
            budget=budget,
            minimize=objectives(minimize),
            maximize=objectives(maximize),
            subject_to=subject_to or (),
            points=points,
            optimizer=optimizer,
            history=history,
            batch=batch,
            **_searched(setup, start, vary, options),
            **vars(study),
            **arguments,
        )

    kept = study.journal, history
    if not run_command(call, model_options, space_options, run, outputs, *kept).points:
        raise typer.Exit(FAILED)


def _searched(setup: Setup, start: Texts, vary: Texts, options: Texts) -> dict[str, Any]:
    return {
        "model": setup.model,
        "space": setup.required_space(),
        "options": assignments("--option", options),
        "start": setup.design("--start", start),
        "vary": grid_of(vary or ()),
    }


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

    def call(setup: Setup, **arguments: Any) -> Any:
        model, space, design = setup.model, setup.space, setup.design("--start", start)
        if space is None:
            model, space, design = around_one_design(model, design or {})
        return simtell.check(
            model, space, start=design, replications=replications, timeout=timeout, **arguments
        )

    if not run_command(call, model_options, space_options, run, Outputs(as_json=as_json)).ok:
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

    def call(setup: Setup, **arguments: Any) -> Any:
        return simtell.compare(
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

    outputs = Outputs(report, export=export, as_json=as_json)
    run_command(call, model_options, space_options, run, outputs)
