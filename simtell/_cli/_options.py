"""The options that several commands share, each declared once."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, is_dataclass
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

Budget = Annotated[int, option("--budget -b N", "The most replications to run, in all.")]
Method = Annotated[
    str, option("--optimizer NAME", "The method: auto by default. See simtell list.")
]
MethodOptions = Annotated[Texts, option("--option NAME=VALUE", "An option of the method.")]
Maximize = Annotated[Texts, option("--maximize TEXT", "The same, to make it large.")]
Batch = Annotated[
    int | None, option("--batch N", "The least replications in a step, for many workers.")
]
MaxTime = Annotated[
    float | None, option("--max-time SECONDS", "End the run in time, with its confirmation.")
]
Seed = Annotated[
    int | None, option("--seed N", "Fixes the result. By default, one is drawn and shown.")
]
JournalFile = Annotated[
    Text, option("--journal FILE", "Keep every replication. The same command resumes.")
]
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
History = Annotated[
    Text, option("--history FILE", "Earlier replications to learn from: a journal or a table.")
]
Check = Annotated[bool, option("--check/--no-check", "Test that the model is wired correctly.")]
Report = Annotated[Text, option("--report FILE", "Write a report as one HTML file.")]
Export = Annotated[Texts, option("--export FILE", "Write the data to a .csv or a .json file.")]


@dataclass
class SpaceOptions:
    param: Annotated[
        Texts,
        option(
            "--param -p NAME=VALUES",
            "A decision variable: n=1..12 (whole), n=0..100:5 (in steps), rate=0.5..2.0 (real), "
            "lot=1..1000000:log (on a log scale), rule=fifo,priority (choice), order=perm:a,b,c "
            "(permutation), 'x[6]=0..10', 'x=[0..9, 5..20]' or 'x[day,night]=0..9' (array), "
            "'sites=subset(1..2):a,b,c' (subset). Repeat for each.",
        ),
    ] = None
    when: Annotated[
        Texts,
        option(
            "--when NAME:OTHER=VALUES", "A variable that matters only then: days:rule=periodic."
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
        Text, option("--designs FILE", "A CSV or .xlsx file with a scenario in each row.")
    ] = None
    names: Annotated[Text, option("--names COLUMN", "That file's column of scenario names.")] = None
    sheet: Annotated[Text, option("--sheet NAME", "Its sheet, if it is a workbook.")] = None
    encoding: Annotated[Text, option("--encoding NAME", "Its encoding, if in doubt.")] = None
    delimiter: Annotated[Text, option("--delimiter SIGN", "Its delimiter, if in doubt.")] = None
    decimal: Annotated[Text, option("--decimal SIGN", "Its decimal mark, if in doubt.")] = None


Vary = Annotated[
    Texts,
    option(
        "--vary NAME=VALUES",
        "Another input's values, in which the limits must all hold: load=6,9. Repeat for a grid.",
    ),
]
SubjectTo = Annotated[
    Texts,
    option(
        "--subject-to TEXT",
        "A limit: 'wait <= 5' (on the mean), 'P(wait > 4) <= 0.1', 'quantile(wait, 0.9) <= 4', "
        "'served / arrived >= 0.95' or 'each(backlog) <= 3'. Repeat for each.",
    ),
]


@dataclass
class GoalOptions:
    minimize: Annotated[
        Text,
        option(
            "--minimize TEXT",
            "A metric, or a linear expression, which may have a name: 'cost=120*nurses + 15*wait'.",
        ),
    ] = None
    maximize: Annotated[Text, option("--maximize TEXT", "The same, to make it large.")] = None
    subject_to: SubjectTo = None

    def arguments(self) -> dict[str, Any]:
        minimize, maximize = (text and objective(text) for text in (self.minimize, self.maximize))
        return {"minimize": minimize, "maximize": maximize, "subject_to": self.subject_to or ()}


def objective(text: str) -> str | dict[str, str]:
    """Read NAME=EXPRESSION. With no operator after the sign, the whole text is a metric's name."""
    named = re.fullmatch(r"\s*(\w[\w ]*?)\s*=(?!=)\s*(.*[-+*/(].*)", text)
    return {named[1]: named[2]} if named else text


def objectives(texts: Texts) -> list[str | dict[str, str]] | None:
    return [*map(objective, texts or ())] or None


@dataclass
class PageOptions:
    """How a report and a brief read."""

    title: Annotated[Text, option("--title TEXT", "The report's title.")] = None
    label: Annotated[
        Texts,
        option("--label NAME=WORDS", "Plain words for a parameter or a metric, in the report."),
    ] = None
    unit: Annotated[
        Texts, option("--unit NAME=UNIT", "The unit of a parameter or a metric, such as min.")
    ] = None
    brief: Annotated[
        Text, option("--brief FILE", "Write one page for whoever decides, as an HTML file.")
    ] = None

    def __post_init__(self) -> None:
        self.arguments: dict[str, Any] = {} if self.title is None else {"title": self.title}
        for name, texts, form in (
            ("label", self.label, "WORDS, as in wait='Mean wait'"),
            ("unit", self.unit, "UNIT, as in wait=min"),
        ):
            for text in texts or ():
                key, equals, words = text.partition("=")
                if not equals:
                    raise ValueError(f"--{name} takes NAME={form}, not {text!r}.")
                self.arguments.setdefault(f"{name}s", {})[key.strip()] = words


@dataclass
class Outputs:
    report: Report = None
    page: PageOptions = field(default_factory=PageOptions)
    export: Export = None
    as_json: Json = False


@dataclass
class ModelOptions:
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help="script.py, notebook.ipynb, file.py:name, package.module:name, or a built-in "
            "name (see simtell list).",
            show_default=False,
        ),
    ]
    fixed: Annotated[
        Texts, option("--fixed NAME=VALUE", "An argument that is the same in every replication.")
    ] = None
    uncertain: Annotated[
        Texts,
        option(
            "--uncertain NAME=VALUES",
            "An input that is drawn for each replication: 'demand=norm(100, 10)' (any SciPy "
            "distribution) or absent=0,1,2 (equal chances). Or the journal of a calibration.",
        ),
    ] = None
    on: Annotated[
        Texts, option("--on NAME", "The class on which parameters live, or 'module' for globals.")
    ] = None
    seed_as: Annotated[Text, option("--seed-as NAME", "The model's own name for its seed.")] = None
    until: Annotated[
        float | None, option("--until TIME", "Stop an endless SimPy process at this time.")
    ] = None
    measure: Annotated[
        Text, option("--measure NAME", "A function that turns the model's result into metrics.")
    ] = None
    reset: Annotated[
        Text, option("--reset NAME", "A function that clears the results before a run.")
    ] = None
    max_events: Annotated[
        int | None, option("--max-events N", "Fail a SimPy replication after this many events.")
    ] = None
    cells: Annotated[
        Text, option("--cells LIST", "Run only these cells of a notebook, as in 1,3-5,18.")
    ] = None


@dataclass
class RunOptions:
    seed: Seed = None
    workers: Annotated[
        int | None, option("--workers -w N", "Processes to run in: 1 by default, -1 for all cores.")
    ] = None
    scheduler: Annotated[
        Text, option("--scheduler ADDRESS", "Run on the Dask cluster with this scheduler.")
    ] = None
    silence: Annotated[bool, option("--silence", "Hide what the model prints.")] = False


@dataclass
class StudyOptions:
    """How a study runs. Each is the argument of that name."""

    timeout: Timeout = None
    max_time: MaxTime = None
    journal: JournalFile = None
    check: Check = True
    progress: Progress = None


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of the command's dataclass arguments as arguments of its own."""

    @functools.wraps(command)
    def gather(**given: Any) -> None:
        _call(command, given)

    flat = list(_parameters(command))
    vars(gather)["__signature__"] = inspect.Signature(flat)
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gather


def _parameters(function: Any) -> Iterator[inspect.Parameter]:
    for each in inspect.signature(function).parameters.values():
        if is_dataclass(each.annotation):
            yield from _parameters(each.annotation)
        else:
            yield each.replace(kind=each.KEYWORD_ONLY)


def _call(function: Any, given: dict[str, Any]) -> Any:
    arguments = {
        name: _call(each.annotation, given) if is_dataclass(each.annotation) else given[name]
        for name, each in inspect.signature(function).parameters.items()
    }
    return function(**arguments)
