"""The commands that drive a simulator which simtell cannot call: begin, ask, tell and cancel."""

import contextlib
import csv
import io
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import typer

from adapters import Space
from adapters._space import scalar_values
from adapters._validation import user_path
from optimizers import Trial
from optimizers._core import Goal, jsonable
from optimizers._journal import live_runs, open_journal, read_runs, restated
from simtell._cli._options import (
    Check,
    History,
    Json,
    Maximize,
    Method,
    MethodOptions,
    Outputs,
    Seed,
    SpaceOptions,
    Start,
    SubjectTo,
    Text,
    Texts,
    objectives,
    option,
)
from simtell._cli._reading import Journal
from simtell._cli._results import judge, read_results
from simtell._cli._setup import Setup, check_outputs, read_space
from simtell._cli._terminal import Terminal, note
from simtell._cli._values import assignments
from simtell._engine._records import Records
from simtell._engine._warnings import Warnings
from simtell._plans._study._call import check_call, stored_call
from simtell._plans._study._course import StudyCourse
from simtell._present._files import write_text
from simtell._present._text import count, printable
from simtell._results._common._export import csv_cell, distinct

SECONDS_BETWEEN_LOOKS = 1.0  # at the journal, while `ask --wait` waits for results
# The default batch is a share of the budget. Past the cap, wider steps would cost too much quality.
BATCHES, MOST_BATCH = 5, 60


def begin(
    journal: Journal,
    *,
    budget: Annotated[int, option("--budget -b N", "The most trials to hand out, in all.")],
    space_options: SpaceOptions,
    minimize: Annotated[
        Texts,
        option(
            "--minimize TEXT",
            "A metric, or a linear expression, which may have a name: 'cost=120*nurses + 15*wait'. "
            "Repeat it, or add --maximize, for a trade-off.",
        ),
    ] = None,
    maximize: Maximize = None,
    subject_to: SubjectTo = None,
    start: Start = None,
    optimizer: Method = "auto",
    options: MethodOptions = None,
    tolerance: Annotated[
        Text, option("--tolerance SIZE", "Stop once no rival can be better by 0.5, or by 1%.")
    ] = None,
    points: Annotated[
        int | None, option("--points N", "The most designs on a trade-off curve: 10 by default.")
    ] = None,
    history: History = None,
    seed: Seed = None,
    batch: Annotated[
        int | None,
        option("--batch N", "The least trials in a step: a fifth of the budget, up to 60."),
    ] = None,
    checked: Check = True,
) -> None:
    """Begin a study whose replications you run yourself, with ask and tell.

    On a journal that holds a study, other settings continue from its replications.

    \b
    Example:
      simtell begin study.db --param nurses=1..12 --minimize cost --budget 300 --batch 20
    """
    with Terminal(False).running():
        home = ModuleType("nothing")
        setup = Setup(None, read_space(None, home, space_options), home)
        space = setup.required_space()
        call = check_call(
            space,
            Goal(space, objectives(minimize), objectives(maximize), subject_to or ()),
            budget=budget,
            optimizer=optimizer,
            options=assignments("--option", options),
            start=setup.design("--start", start),
            tolerance=tolerance,
            points=points,
            history=history,
            seed=seed,
            batch=min(-(-budget // BATCHES), MOST_BATCH) if batch is None else batch,
            journal=journal,
            check=checked,
        )
        if batch is None:  # a study that is under way keeps its own
            call = replace(call, open_fields=call.open_fields | {"batch"})
        stored_call(call.settings, journal)  # refuses what `ask` could not rebuild
        with contextlib.closing(open_journal(journal, brief=True)) as store:
            call, runs = call.against(store)
            records = Records(call.resume(runs, store), call.space, store)
    seed, batch = call.settings.seed, call.settings.batch
    width = f" and batch {batch}" if batch else ""
    note(f"The study in {journal} has seed {seed}{width}. {_standing(records, journal)}")


def ask(
    journal: Journal,
    n: Annotated[int, option("--trials -n N", "The most trials to hand out: 1 by default.")] = 1,
    output: Annotated[
        Text, option("--output -o FILE", "Write them to a .csv or a .json file.")
    ] = None,
    pending: Annotated[
        bool, option("--pending", "List the trials that are out, and hand out none.")
    ] = False,
    wait: Annotated[
        bool, option("--wait", "If the next step needs trials that are out, wait for them.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Hand out trials, as CSV: each has an id, a seed and a design.

    It prints none when the study is done, and also while its next step needs trials that are out.

    \b
    Example:
      simtell ask study.db -n 20 > trials.csv
    """
    if n < 1:
        raise ValueError(f"-n must be 1 or more, not {n}.")
    check_outputs(Outputs(export=None if output is None else [output]), journal)
    # Standard output is for the trials alone, whatever a plugin prints.
    with Terminal(False).running(), contextlib.redirect_stdout(sys.stderr):
        while True:
            with _opened(journal) as records:
                trials = records.pending if pending else _hand_out(records, n, journal)
            if trials or pending or not wait or records.run.state.finished:
                break
            # The study may go on once any of them is told or cancelled.
            out = records.run.out.keys()
            while out and any(out <= run.out.keys() for run in read_runs(journal)):
                time.sleep(SECONDS_BETWEEN_LOOKS)
    if as_json or (output or "").lower().endswith(".json"):
        listed = [{"id": t.id, "seed": t.seed, "params": t.design} for t in trials]
        text = json.dumps(jsonable(listed)) + "\n"
    else:
        text = _as_csv(trials, records.space)
    if output is not None:
        # Without the mark, Excel reads UTF-8 in the local code page. JSON is all ASCII.
        write_text(output, text if text.isascii() else f"\ufeff{text}")
    else:
        print(printable(text) if sys.stdout.isatty() else text, end="", flush=True)
    if not trials:
        note(_standing(records, journal))


def _hand_out(records: Records, n: int, journal: str) -> list[Trial]:
    if records.run.state.finished:
        return []
    course = StudyCourse(stored_call(records.run.settings, journal), records, Warnings())
    course.advance()
    trials = course.hand_out(n)
    course.look()
    return trials


def _as_csv(trials: list[Trial], space: Space) -> str:
    if not trials:
        return ""
    own, names = distinct((["id", "seed"], "simtell"), (space.scalars, "parameter"))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")  # a carriage return would stick to awk's $NF
    writer.writerow(map(csv_cell, [*own, *names]))
    for trial in trials:
        values = scalar_values(space, trial.design) or ()
        writer.writerow(map(csv_cell, [trial.id, trial.seed, *values]))
    return text.getvalue()


def tell(
    journal: Journal,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="CSV, .xlsx or JSON, or - for standard input.",
            show_default=False,
        ),
    ],
    sheet: Annotated[Text, option("--sheet NAME", "The sheet, in a workbook.")] = None,
    encoding: Annotated[Text, option("--encoding NAME", "The encoding, if in doubt.")] = None,
    delimiter: Annotated[Text, option("--delimiter SIGN", "The delimiter, if in doubt.")] = None,
    decimal: Annotated[Text, option("--decimal SIGN", "The decimal mark, if in doubt.")] = None,
) -> None:
    """Store the results of trials: all of them, or none if anything is wrong.

    A result has its trial's id and a column or key for each metric. Text under "error" reports a
    failure. Telling the same result again does no harm, and commands that run at once take turns.

    \b
    Example:
      simtell tell study.db results.csv
    """
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter
    reading: dict[str, Any] = {"encoding": encoding, "delimiter": delimiter, "decimal": decimal}
    with Terminal(False).running(), tempfile.TemporaryDirectory() as folder:
        # A pipe may be fed by `simtell ask`, so it is drained before the journal is locked.
        paths = [_as_file(name, Path(folder, f"{at}-input")) for at, name in enumerate(files)]
        names = ["standard input" if name == "-" else name for name in files]
        with _opened(journal) as records:
            try:
                entries = [
                    entry
                    for path, name in zip(paths, names, strict=True)
                    for entry in read_results(path, name, records, sheet=sheet, **reading)
                ]
                told = judge(entries, records)
            except ValueError as error:
                raise ValueError(f"{error} Nothing was stored.") from None
            if told.new:
                records.store(told.new)
    failures = sum(replication.error is not None for replication in told.new.values())
    remarks = {"failed": failures, "had been told before": told.known, "had no result": told.blank}
    remarks["had been cancelled"] = told.cancelled
    aside = ", ".join(f"{number:,} {words}" for words, number in remarks.items() if number)
    stored = f"Stored {count(len(told.new), 'result')}{f' ({aside})' * bool(aside)}."
    note(f"{stored} {_standing(records, journal)}")


def cancel(
    journal: Journal,
    ids: Annotated[
        list[int] | None,
        typer.Argument(metavar="ID...", help="The trials' ids.", show_default=False),
    ] = None,
    everything: Annotated[bool, option("--all", "Withdraw every trial that is out.")] = False,
) -> None:
    """Withdraw trials that were lost. They cost no budget, and are no failures.

    simtell ask hands out their designs and seeds again, under new ids.

    \b
    Example:
      simtell cancel study.db 17 18
    """
    if bool(ids) == everything:
        raise ValueError("Give the ids of the trials to cancel, or else --all.")
    with Terminal(False).running(), _opened(journal) as records:
        before = len(records.cancelled)
        try:
            records.cancel(ids or records.pending)
        except ValueError as error:
            raise ValueError(f"{error} Nothing was cancelled.") from None
    withdrawn = count(len(records.cancelled) - before, "trial")
    note(f"Cancelled {withdrawn}. {_standing(records, journal)}")


def _as_file(name: str, spare: Path) -> Path:
    path = user_path(name)
    if name != "-" and path.is_file():
        return path
    spare.write_bytes(sys.stdin.buffer.read() if name == "-" else path.read_bytes())
    return spare


@contextlib.contextmanager
def _opened(journal: str) -> Iterator[Records]:
    with contextlib.closing(open_journal(journal, brief=True, must_exist=True)) as store:
        if store.runs and store.runs[-1].state.stop_reason == "failed":
            raise RuntimeError(
                f"Every trial of the study in {journal} failed: simtell show gives the first "
                "error. Mend the simulator, and repeat simtell begin."
            )
        if not (runs := live_runs(store.runs)):
            raise ValueError(f"The journal {journal} holds no study yet. Use simtell begin.")
        space = Space.from_json(runs[-1].settings.space)
        yield Records(restated(runs, runs[-1].settings, space, journal), space, store)


def _standing(records: Records, journal: str) -> str:
    told = sum(len(run.replications) for run in records.runs)
    out = sum(len(run.out) for run in records.runs)
    if records.run.state.finished:
        return f"The study is done, after {count(told, 'trial')}. See simtell show {journal}"
    progress = f"{told:,} of at most {records.run.settings.budget:,} trials are told"
    if out:
        return f"{progress}, and {out:,} out: simtell ask --pending lists them."
    left = max(records.run.settings.budget - told, 1)  # a smaller -n would take more rounds
    return f"{progress}. Next: simtell ask {journal} -n {left}"
