"""The commands that run no model."""

import inspect
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any

import typer

from optimizers import available
from optimizers._registry import find, option_names
from simtell._api._copying import copy_journal
from simtell._api._load import load
from simtell._cli._options import Json, Outputs, PageOptions, Text, Texts, option
from simtell._cli._setup import check_outputs
from simtell._cli._terminal import Terminal, note, print_json, write_files
from simtell._present._text import printable
from simtell._results._front._front import Front

Journal = Annotated[
    str, typer.Argument(metavar="JOURNAL", help="The study's file.", show_default=False)
]


def list_all(as_json: Json = False) -> None:
    """List the built-in models, and the methods with their options."""
    from sim_models import MODELS

    with Terminal(as_json).running():
        models = {name: _model(kind) for name, kind in MODELS.items()}
        methods = {name: _method(name) for name in available()}
    if as_json:
        print_json({"models": models, "optimizers": methods})
        return
    width = max(map(len, [*models, *methods]))
    for title, entries in (("Models", models), ("\nMethods (--optimizer)", methods)):
        print(title)
        for name, entry in entries.items():
            print(printable(f"  {name:{width}}  {entry.pop('description')}"))
            for heading, names in entry.items():
                if names:
                    print(printable(f"  {'':{width}}    {heading}: {', '.join(names)}"))


def _model(kind: type) -> dict[str, Any]:
    return {
        "description": _first_line(kind),
        "parameters": list(kind().space.names),
        "constants": list(inspect.signature(kind).parameters),
    }


def _method(name: str) -> dict[str, Any]:
    try:
        method = find(name)
    except (ImportError, TypeError) as error:
        return {"description": f"Not available. {error}", "options": []}
    return {"description": _first_line(method), "options": option_names(method)}


def _first_line(kind: type) -> str:
    return inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]


def show(journal: Journal, as_json: Json = False) -> None:
    """Show the study in a journal, finished or still running."""
    with Terminal(as_json).running() as terminal:
        result = load(journal)
    terminal.show(result)


def report(
    journal: Journal,
    output: Annotated[
        Text, option("--output -o FILE", "By default, the journal's name with .html.")
    ] = None,
    *,
    page: PageOptions,
) -> None:
    """Write a journal's study as one HTML file: its report, or with --brief its brief."""
    result = load(journal)
    path = output or (None if page.brief else str(Path(journal).with_suffix(".html")))
    check_outputs(outputs := Outputs(path, page), journal)
    write_files(result, outputs)


def export(
    journal: Journal,
    output: Annotated[
        Texts,
        option("--output -o FILE", "A .csv or .json file. By default, the journal's name as .csv."),
    ] = None,
) -> None:
    """Write a journal's study as JSON, or its replications as CSV."""
    result: Any = load(journal)
    outputs = Outputs(export=output or [str(Path(journal).with_suffix(".csv"))])
    check_outputs(outputs, journal)
    if isinstance(result, Front):  # its CSV would hold the points, and not the replications
        as_csv = partial(result.to_csv, history=True)
        result = SimpleNamespace(to_csv=as_csv, to_json=result.to_json)
    write_files(result, outputs)


def copy(
    journal: Journal,
    target: Annotated[str, typer.Argument(metavar="COPY", help="A new file.", show_default=False)],
) -> None:
    """Copy a journal safely, also while its study runs or after a kill."""
    note(f"Wrote {copy_journal(journal, target)}")
