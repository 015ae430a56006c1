"""From the shared options to a model, a space and workers, and a call on them."""

import inspect
import itertools
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, nullcontext
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import typer

from adapters import SimPyModel, Space, Subset, as_oracle
from adapters._model import InFolder, KeptOutput, Script, describe, silenced
from adapters._space import named_designs
from adapters._validation import did_you_mean, user_path
from simtell._cli._loading import holder, load_model, look_up, measure_for_script, modules_beside
from simtell._cli._options import ModelOptions, Outputs, RunOptions, SpaceOptions
from simtell._cli._terminal import INTERRUPTED, Terminal, write_files
from simtell._cli._uncertain import uncertain_inputs
from simtell._cli._values import assignments, conditions, variables
from simtell._present._files import check_writable

SECONDS_TO_CONNECT = 10
_SIMULATION = ("until", "reset", "max_events")


class Setup(NamedTuple):
    model: Any
    space: Space | None
    home: ModuleType

    def required_space(self) -> Space:
        if self.space is None:
            outline = describe(self.model).outline if isinstance(self.model, Script) else ""
            raise ValueError(
                "Say what may change: give each variable as --param tellers=1..12, or a list of "
                f"scenarios as --designs scenarios.csv.{outline}"
            )
        return self.space

    def design(self, flag: str, texts: list[str] | None) -> dict[str, Any] | None:
        """Read a design that is given by its values, or by its scenario's name."""
        if not texts:
            return None
        if self.space is not None and self.space.listed and len(texts) == 1:
            scenarios = {
                name or "": dict(d) for name, d in named_designs(self.space, limit=math.inf)
            }
            for same in (str.strip, lambda name: name.strip().casefold()):
                if found := [d for name, d in scenarios.items() if same(name) == same(texts[0])]:
                    return found[0]
            if "=" not in texts[0] and not texts[0].startswith("{"):
                hint = did_you_mean(texts[0], scenarios)
                raise ValueError(f"{flag}: there is no scenario named {texts[0]!r}.{hint}")
        design = assignments(flag, texts)
        declared = {} if self.space is None else self.space.variables
        for name, given in design.items():
            if isinstance(declared.get(name), Subset) and not isinstance(given, list):
                design[name] = [] if given == "" else [given]  # with no comma, it reads as no list
        return design


def run_command(
    call: Callable[..., Any],
    model: ModelOptions,
    space: SpaceOptions,
    run: RunOptions,
    outputs: Outputs,
    *kept: str | None,
) -> Any:
    """Show and write what `call` returns, given the `Setup`, `seed`, `workers` and `silence`.

    Args:
        kept: Further files that the command uses, and so must not write over.
    """
    with Terminal(outputs.as_json).running() as terminal, ExitStack() as stack:
        setup = set_up(model, space, run.silence)
        check_outputs(outputs, *kept, space.designs, setup.home.__file__)
        workers = _workers(run, setup.home, stack)
        found = call(setup, seed=run.seed, workers=workers, silence=run.silence)
    terminal.show(found)
    write_files(found, outputs)
    if getattr(found, "stop_reason", None) == "interrupted":
        raise typer.Exit(INTERRUPTED)
    return found


def set_up(model_options: ModelOptions, space_options: SpaceOptions, silence: bool) -> Setup:
    # A file may change the working folder as it is imported. Paths mean what they did when typed.
    typed_in = os.getcwd()
    with silenced if silence else nullcontext(), KeptOutput(), chdir(typed_in):
        found, home = load_model(model_options.model)
        folder = os.getcwd()
        fixed = assignments("--fixed", model_options.fixed)
        if isinstance(found, type) and hasattr(found, "replicate"):
            found, fixed = _instance(found, fixed), {}
        os.chdir(typed_in)
        model = _configured(found, home, model_options, fixed)
    if folder != typed_in:
        model = InFolder(as_oracle(model), folder)
    return Setup(model, read_space(model, home, space_options), home)


def _configured(found: Any, home: ModuleType, options: ModelOptions, fixed: dict[str, Any]) -> Any:
    settings = {
        "fixed": fixed,
        "uncertain": uncertain_inputs(options.uncertain),
        **{name: vars(options)[name] for name in ("on", "seed_as", "measure", *_SIMULATION)},
    }
    given = {name: value for name, value in settings.items() if value not in (None, {}, [], ())}
    if isinstance(found, Path):
        return _script(found, home, given | {"cells": _cells(options.cells)})
    if options.cells is not None:
        raise ValueError(f"--cells chooses the cells of a notebook, and {options.model} is none.")
    if not given:
        return found
    if hasattr(found, "replicate"):
        flag = _flag(next(iter(given)))
        raise ValueError(f"{flag} applies to a function, and {options.model} is already an oracle.")
    if "on" in given:
        given["on"] = [holder(reference, home) for reference in given["on"]]
    for name in given.keys() & {"measure", "reset"}:
        given[name] = look_up(given[name], home)
    return (SimPyModel if given.keys() & _SIMULATION else as_oracle)(found, **given)


def _script(path: Path, home: ModuleType, given: dict[str, Any]) -> Script:
    if stray := [name for name in given if name in ("on", *_SIMULATION)]:
        raise ValueError(
            f"{_flag(stray[0])} applies to a function, as in file.py:NAME. {path} would be run as "
            "a script, with the parameters in place of its constants."
        )
    if "measure" in given:
        given["measure"] = measure_for_script(given["measure"], home)
    return Script(path, **given)


def _cells(text: str | None) -> Iterator[int] | None:
    """Read "1,3-5,18". A range is not listed, since it may reach far past the notebook's end."""
    if text is None:
        return None
    spans = [
        re.fullmatch(r"\s*(\d+)\s*(?:(?:-|\.\.)\s*(\d+)\s*)?", part) for part in text.split(",")
    ]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else () for span in spans]
    if not all(ranges):
        raise ValueError(f"--cells takes numbers and rising ranges, as in 1,3-5,18, not {text!r}.")
    return itertools.chain(*ranges)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _instance(kind: type, fixed: dict[str, Any]) -> Any:
    """Build an oracle from its class, whose constructor takes the fixed arguments."""
    parameters = inspect.signature(kind).parameters
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        for name in fixed:
            if name not in parameters:
                raise ValueError(
                    f"{kind.__name__} has no constant {name!r}.{did_you_mean(name, parameters)} "
                    f"It takes: {', '.join(parameters) or 'nothing'}."
                )
    return kind(**fixed)


def read_space(model: Any, home: ModuleType, options: SpaceOptions) -> Space | None:
    constraints, when = options.constraint or [], conditions(options.when or ())
    reading = {
        key: vars(options)[key] for key in ("names", "sheet", "encoding", "delimiter", "decimal")
    }
    if options.designs is not None:
        if when:
            raise ValueError("--designs lists whole designs, so it takes no --when.")
        if options.param or options.space:
            raise ValueError(
                "--designs lists whole designs, so it goes with neither --param nor --space. "
                "Give a constant with --fixed."
            )
        if reading["delimiter"] in ("tab", r"\t"):
            reading["delimiter"] = "\t"
        return Space.from_csv(options.designs, model, constraints=constraints, **reading)
    if stray := [key for key, value in reading.items() if value is not None]:
        raise ValueError(f"--{stray[0]} describes a file of scenarios, so it needs --designs.")

    given = variables(options.param or ())
    if options.space and ":" not in options.space and isinstance(model, Script):
        raise ValueError(
            "A script is not imported, so name the Space's file: --space file.py:NAME."
        )
    own = look_up(options.space, home) if options.space else getattr(model, "space", None)
    if options.space and not isinstance(own, Space):
        raise ValueError(f"--space {options.space} is a {type(own).__name__}, not a Space.")
    if own is None and not given:
        own = vars(home).get("space", vars(home).get("SPACE"))
    if not isinstance(own, Space) or (own.listed and given):
        if (constraints or when) and not given:
            flag = "--constraint" if constraints else "--when"
            raise ValueError(f"{flag} needs variables to constrain. Give them with --param.")
        return Space(given, constraints, when=when) if given else None
    if not given and not constraints and not when:
        return own
    if own.listed:
        if when:
            raise ValueError("The space is a list of whole designs, so it takes no --when.")
        names, designs = zip(*named_designs(own, limit=math.inf), strict=True)
        return Space.from_designs(designs, names, constraints=constraints)
    return Space({**own.variables, **given}, [*own.constraints, *constraints], when=own.when | when)


def _workers(options: RunOptions, home: ModuleType, stack: ExitStack) -> Any:
    """Their number, or a Dask client that stays open with the `stack`."""
    if (address := options.scheduler) is None:
        return 1 if options.workers is None else options.workers
    if options.workers is not None:
        raise ValueError("Give --workers or --scheduler, not both.")
    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        import cloudpickle
        from distributed import Client
    except ImportError:
        raise RuntimeError("--scheduler needs Dask: pip install 'dask[distributed]'.") from None
    for module in modules_beside(home):
        cloudpickle.register_pickle_by_value(module)
        stack.callback(cloudpickle.unregister_pickle_by_value, module)
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except OSError as error:
        raise RuntimeError(f"No Dask scheduler answers at {address}: {error}") from None
    return stack.enter_context(client)


def check_outputs(outputs: Outputs, *kept: str | None) -> None:
    """Refuse a path that cannot be written, or whose file is needed for something else."""
    exports, pages = outputs.export or (), (outputs.report, outputs.page.brief)
    for path in exports:
        if Path(path).suffix.lower() not in (".csv", ".json"):
            raise ValueError(f"Cannot export to {path}: the name must end in .csv or .json.")
    taken = {user_path(path).resolve() for path in kept if path}
    for path in [*exports, *(page for page in pages if page is not None)]:
        try:
            target = check_writable(path).resolve()
        except OSError as error:
            raise ValueError(f"{path}: {error.strerror}.") from None
        if target in taken:
            raise ValueError(f"Will not write over {path}, which this command also uses.")
        taken.add(target)
