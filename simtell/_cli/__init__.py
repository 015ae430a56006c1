"""The `simtell` command."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated

import typer

import simtell
from simtell._cli import _asking, _evaluating, _matching, _reading, _running
from simtell._cli._options import flattened
from simtell._cli._terminal import guarded


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"simtell {simtell.__version__}")
        raise typer.Exit


def _simtell(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the best design of a noisy simulation, and say how sure that is.

    \b
    Try a built-in model, and then your own:
      simtell optimize tandem --budget 2000 --seed 0
      simtell optimize bank.py:bank --param tellers=1..12 --minimize cost --budget 500
    """


_COMMANDS: dict[str, Callable[..., None]] = {
    "optimize": _running.optimize,
    "tradeoff": _running.tradeoff,
    "check": _running.check,
    "evaluate": _evaluating.evaluate,
    "validate": _matching.validate,
    "calibrate": _matching.calibrate,
    "compare": _running.compare,
    "begin": _asking.begin,
    "ask": _asking.ask,
    "tell": _asking.tell,
    "cancel": _asking.cancel,
    "list": _reading.list_all,
    "show": _reading.show,
    "report": _reading.report,
    "export": _reading.export,
    "copy": _reading.copy,
}


def _app_with(names: Iterable[str]) -> typer.Typer:
    built = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # users' text is never markup
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    built.callback()(_simtell)
    for name in names:
        built.command(name)(guarded(flattened(_COMMANDS[name])))
    return built


app = _app_with(_COMMANDS)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, by default the process's own, and exit with its code."""
    # typer builds the options of all its commands at each start, so it gets only the one named.
    first = (sys.argv[1:] if arguments is None else arguments)[:1]
    chosen = _app_with(first) if first and first[0] in _COMMANDS else app
    chosen(args=arguments, prog_name="simtell")
