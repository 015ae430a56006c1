"""The options that several commands share, each declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any

import typer


def option(declaration: str, help: str) -> Any:
    """Declare an option as it reads in the help: its flags, and then its value's name if any."""
    words = declaration.split()
    flags = [word for word in words if word.startswith("-")]
    value = " ".join(words[len(flags) :]) or None
    return typer.Option(*flags, metavar=value, help=help, show_default=False)


Text = str | None
Texts = list[str] | None

Json = Annotated[bool, option("--json", "Print JSON, and nothing else, on standard output.")]
Start = Annotated[
    Texts, option("--start NAME=VALUE,...", "Today's design, or the name of a scenario.")
]
Timeout = Annotated[
    float | None, option("--timeout SECONDS", "End a replication that takes longer, as a failure.")
]
Progress = Annotated[
    bool | None, option("--progress/--no-progress", "Show a bar. By default, in a terminal.")
]
Report = Annotated[Text, option("--report FILE", "Write a report as one HTML file.")]
Export = Annotated[Texts, option("--export FILE", "Write the data to a .csv or a .json file.")]


@dataclass
class SpaceOptions:
    param: Annotated[
        Texts,
        option(
            "--param -p NAME=VALUES",
            "A decision variable: n=1..12 (whole), n=0..100:5 (in steps), rate=0.5..2.0 (real), "
            "rule=fifo,priority (choice), order=perm:a,b,c (permutation) or 'x[6]=0..10' "
            "(array). Repeat for each.",
        ),
    ] = None
    constraint: Annotated[
        Texts,
        option("--constraint -c TEXT", "A linear constraint on the variables: 'a + 2*b <= 20'."),
    ] = None
    space: Annotated[
        Text, option("--space NAME", "A Space in the model's file. By default, one named space.")
    ] = None
    designs: Annotated[
        Text, option("--designs FILE", "A CSV file with a scenario in each row.")
    ] = None
    names: Annotated[Text, option("--names COLUMN", "That file's column of scenario names.")] = None
    encoding: Annotated[Text, option("--encoding NAME", "Its encoding, if in doubt.")] = None
    delimiter: Annotated[Text, option("--delimiter SIGN", "Its delimiter, if in doubt.")] = None
    decimal: Annotated[Text, option("--decimal SIGN", "Its decimal mark, if in doubt.")] = None


@dataclass
class GoalOptions:
    minimize: Annotated[
        Text,
        option("--minimize TEXT", "A metric, or a linear expression: '120*nurses + 15*wait'."),
    ] = None
    maximize: Annotated[Text, option("--maximize TEXT", "The same, to make it large.")] = None
    subject_to: Annotated[
        Texts, option("--subject-to TEXT", "A limit on a metric's mean: 'wait <= 5'.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        return {**vars(self), "subject_to": self.subject_to or ()}


@dataclass
class ModelOptions:
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help="file.py:name, package.module:name, or a built-in name (see simtell list).",
            show_default=False,
        ),
    ]
    fixed: Annotated[
        Texts, option("--fixed NAME=VALUE", "An argument that is the same in every replication.")
    ] = None
    on: Annotated[
        Texts, option("--on NAME", "The class on which parameters live, or 'module' for globals.")
    ] = None
    seed_as: Annotated[Text, option("--seed-as NAME", "The model's own name for its seed.")] = None
    until: Annotated[
        float | None, option("--until TIME", "Stop an endless SimPy process at this time.")
    ] = None
    measure: Annotated[
        Text, option("--measure NAME", "A function that returns the metrics after a run.")
    ] = None
    reset: Annotated[
        Text, option("--reset NAME", "A function that clears the results before a run.")
    ] = None
    max_events: Annotated[
        int | None, option("--max-events N", "Fail a SimPy replication after this many events.")
    ] = None


@dataclass
class RunOptions:
    seed: Annotated[
        int | None, option("--seed N", "Fixes the result. By default, one is drawn and shown.")
    ] = None
    workers: Annotated[
        int | None, option("--workers -w N", "Processes to run in: 1 by default, -1 for all cores.")
    ] = None
    scheduler: Annotated[
        Text, option("--scheduler ADDRESS", "Run on the Dask cluster with this scheduler.")
    ] = None
    silence: Annotated[bool, option("--silence", "Hide what the model prints.")] = False


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of the command's dataclass arguments as arguments of its own."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(command).parameters.items():
        kind = parameter.annotation
        if isinstance(kind, type) and is_dataclass(kind):
            fields = inspect.signature(kind).parameters
            groups[name] = kind, list(fields)
            parameters += fields.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def gather(**given: Any) -> None:
        for name, (kind, fields) in groups.items():
            given[name] = kind(**{field: given.pop(field) for field in fields})
        command(**given)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(gather)["__signature__"] = inspect.Signature(flat)
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gather
