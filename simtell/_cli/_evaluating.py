"""The command that runs given designs, and asks what if."""

import re
from typing import Annotated, Any

import simtell
from simtell._cli._options import (
    JournalFile,
    ModelOptions,
    Outputs,
    Progress,
    RunOptions,
    SpaceOptions,
    SubjectTo,
    Text,
    Texts,
    Timeout,
    option,
)
from simtell._cli._setup import Setup, run_command
from simtell._cli._values import grid_of


def evaluate(
    *,
    design: Annotated[
        Texts,
        option("--design -d [LABEL:]NAME=VALUE,...", "A design or a scenario. Repeat to compare."),
    ] = None,
    vary: Annotated[
        Texts,
        option(
            "--vary NAME=VALUES",
            "Another input's values: demand=100,110,120 or demand=100..150:10. Repeat for a grid.",
        ),
    ] = None,
    one_at_a_time: Annotated[
        bool, option("--one-at-a-time", "Vary each input on its own, in place of a grid.")
    ] = False,
    subject_to: SubjectTo = None,
    replications: Annotated[
        int | None,
        option("--replications -n N", "For each design: 100, or at most 10,000 with --precision."),
    ] = None,
    precision: Annotated[
        Text, option("--precision SIZE", "Go on until the intervals are within 0.5, or 5%.")
    ] = None,
    metric: Annotated[Texts, option("--metric NAME", "A metric to show. By default, all.")] = None,
    column: Annotated[
        Texts,
        option("--column NAME=EXPRESSION", "Show this too: 'fill=served / arrived'. Repeatable."),
    ] = None,
    baseline: Annotated[
        Text, option("--baseline DESIGN", "Compare with this design only: its name, or 0, 1, ...")
    ] = None,
    confidence: Annotated[
        float, option("--confidence LEVEL", "Of the intervals: 0.95 by default.")
    ] = 0.95,
    space_options: SpaceOptions,
    model_options: ModelOptions,
    run: RunOptions,
    timeout: Timeout = None,
    max_time: Annotated[
        float | None, option("--max-time SECONDS", "Stop then, with the seeds that are finished.")
    ] = None,
    journal: JournalFile = None,
    checked: Annotated[
        bool, option("--check/--no-check", "Test that the model repeats and heeds its inputs.")
    ] = True,
    progress: Progress = None,
    outputs: Outputs,
) -> None:
    """Estimate given designs on common seeds, and ask what if other inputs change.

    Without --design it runs every design of --designs or --param, or else the model's defaults.

    \b
    Examples:
      simtell evaluate tandem --design today:x1=10,x2=10 --design new:x1=13,x2=7 -n 200
      simtell evaluate ward.py:ward --design nurses=6 --vary demand=100..150:10 \\
          --subject-to "wait <= 5" --report what-if.html
    """
    grids, columns = _grids(vary or [], one_at_a_time), _columns(column or [])

    def call(setup: Setup, **arguments: Any) -> Any:
        designs = _labelled(setup, design) if design else setup.space
        # Scenarios say nothing about which other designs are allowed.
        space = None if design and setup.space and setup.space.listed else setup.space
        by_position = (
            baseline is not None and baseline.isdecimal() and not _names(designs, baseline)
        )
        return simtell.evaluate(
            setup.model,
            designs,
            space=space,
            vary=grids,
            subject_to=subject_to or (),
            replications=replications,
            precision=precision,
            metric=metric,
            columns=columns,
            baseline=int(baseline or 0) if by_position else baseline,
            confidence=confidence,
            timeout=timeout,
            max_time=max_time,
            journal=journal,
            check=checked,
            progress=progress,
            **arguments,
        )

    run_command(call, model_options, space_options, run, outputs, journal)


def _columns(texts: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for text in texts:
        name, _, expression = (part.strip() for part in text.partition("="))
        if not (name and expression) or name[-1] in "<>":
            raise ValueError(f"--column {text}: write NAME=EXPRESSION, as in 'cost=210 * agents'.")
        if name in columns:
            raise ValueError(f"--column {name} is given twice.")
        columns[name] = expression
    return columns


def _grids(texts: list[str], one_at_a_time: bool) -> list[dict[str, Any]]:
    grid = grid_of(texts)
    if one_at_a_time and not grid:
        raise ValueError("--one-at-a-time needs the inputs to vary. Give them with --vary.")
    if one_at_a_time:  # the empty grid is the model as it stands
        return [{}, *({name: values} for name, values in grid.items())]
    return [grid] if grid else []


def _labelled(setup: Setup, texts: list[str]) -> dict[str, Any]:
    designs: dict[str, Any] = {}
    for text in texts:
        labelled = re.fullmatch(r"([^=:{]+):(.+=.*)", text)
        label, given = (labelled[1].strip(), labelled[2]) if labelled else (text, text)
        if label in designs:
            raise ValueError(f"--design {label} is given twice.")
        designs[label] = setup.design("--design", [given])
    return designs


def _names(designs: dict[str, Any] | simtell.Space | None, name: str) -> bool:
    if isinstance(designs, simtell.Space):
        return designs.listed and name in map(designs.name_of, designs.enumerate() or [])
    return name in (designs or {})
