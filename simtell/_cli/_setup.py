"""From the shared options to a model, a space and workers."""

import inspect
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from adapters import SimPyModel, Space, as_oracle
from adapters._model import silenced
from adapters._validation import did_you_mean
from simtell._cli._loading import holder, load_model, look_up, modules_beside
from simtell._cli._options import ModelOptions, RunOptions, SpaceOptions
from simtell._cli._values import assignments, variables
from simtell._output._files import check_writable

SECONDS_TO_CONNECT = 10


class Setup(NamedTuple):
    model: Any
    space: Space | None
    home: ModuleType

    def required_space(self) -> Space:
        if self.space is None:
            raise ValueError(
                "Say what may change: give each variable as --param tellers=1..12, or a list of "
                "scenarios as --designs scenarios.csv."
            )
        return self.space

    def design(self, flag: str, texts: list[str] | None) -> dict[str, Any] | None:
        """Read a design that is given by its values, or by its scenario's name."""
        if not texts:
            return None
        if self.space is not None and self.space.listed and len(texts) == 1:
            scenarios = {self.space.name_of(d) or "": d for d in self.space.enumerate() or []}
            for same in (str.strip, lambda name: name.strip().casefold()):
                if found := [d for name, d in scenarios.items() if same(name) == same(texts[0])]:
                    return found[0]
            if "=" not in texts[0] and not texts[0].startswith("{"):
                hint = did_you_mean(texts[0], scenarios)
                raise ValueError(f"{flag}: there is no scenario named {texts[0]!r}.{hint}")
        return assignments(flag, texts)


def set_up(model_options: ModelOptions, space_options: SpaceOptions, silence: bool) -> Setup:
    with silenced if silence else nullcontext():
        found, home = load_model(model_options.model)
        model = _configured(found, home, model_options)
    return Setup(model, _space(model, home, space_options), home)


def _configured(found: Any, home: ModuleType, options: ModelOptions) -> Any:
    fixed = assignments("--fixed", options.fixed)
    name = getattr(found, "__name__", None)
    if isinstance(found, type) and hasattr(found, "replicate"):
        found, fixed = _instance(found, fixed), {}
    common = {
        "fixed": fixed or None,
        "on": [holder(reference, home) for reference in options.on] if options.on else None,
        "seed_as": options.seed_as,
    }
    simulation = {
        "until": options.until,
        "measure": options.measure and look_up(options.measure, home),
        "reset": options.reset and look_up(options.reset, home),
        "max_events": options.max_events,
    }
    given: dict[str, Any] = {
        key: value for key, value in (common | simulation).items() if value is not None
    }
    if not given:
        return found
    if hasattr(found, "replicate"):
        flag = f"--{next(iter(given)).replace('_', '-')}"
        raise ValueError(f"{flag} applies to a function, and {options.model} is already an oracle.")
    oracle = (SimPyModel if given.keys() & simulation.keys() else as_oracle)(found, **given)
    vars(oracle)["__name__"] = name
    return oracle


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


def _space(model: Any, home: ModuleType, options: SpaceOptions) -> Space | None:
    constraints = options.constraint or []
    reading = {key: vars(options)[key] for key in ("names", "encoding", "delimiter", "decimal")}
    if options.designs is not None:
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
    own = look_up(options.space, home) if options.space else getattr(model, "space", None)
    if options.space and not isinstance(own, Space):
        raise ValueError(f"--space {options.space} is a {type(own).__name__}, not a Space.")
    if own is None and not given:
        own = vars(home).get("space", vars(home).get("SPACE"))
    if not isinstance(own, Space) or (own.listed and given):
        if constraints and not given:
            raise ValueError("--constraint needs variables to constrain. Give them with --param.")
        return Space(given, constraints) if given else None
    if not given and not constraints:
        return own
    if own.listed:
        designs = own.enumerate() or []
        names: list[Any] = [own.name_of(design) for design in designs]
        return Space.from_designs(designs, names, constraints=constraints)
    return Space({**own.variables, **given}, [*own.constraints, *constraints])


@contextmanager
def run_arguments(options: RunOptions, home: ModuleType) -> Iterator[dict[str, Any]]:
    """Give the seed, workers and silence, with a Dask client that is open meanwhile if needed."""
    with ExitStack() as stack:
        workers = 1 if options.workers is None else options.workers
        if options.scheduler is not None:
            if options.workers is not None:
                raise ValueError("Give --workers or --scheduler, not both.")
            workers = stack.enter_context(_client(options.scheduler))
            import cloudpickle

            for module in modules_beside(home):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield {"seed": options.seed, "workers": workers, "silence": options.silence}


def _client(address: str) -> Any:
    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise RuntimeError("--scheduler needs Dask: pip install 'dask[distributed]'.") from None
    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except OSError as error:
        raise RuntimeError(f"No Dask scheduler answers at {address}: {error}") from None


def check_outputs(report: str | None, exports: list[str] | None, *kept: str | None) -> None:
    """Refuse a path that cannot be written, or whose file is needed for something else."""
    for path in exports or ():
        if Path(path).suffix.lower() not in (".csv", ".json"):
            raise ValueError(f"Cannot export to {path}: the name must end in .csv or .json.")
    taken = {Path(path).expanduser().resolve() for path in kept if path}
    for path in [*(exports or ()), *([] if report is None else [report])]:
        try:
            target = check_writable(path).resolve()
        except OSError as error:
            raise ValueError(f"{path}: {error.strerror}.") from None
        if target in taken:
            raise ValueError(f"Will not write over {path}, which this command also uses.")
        taken.add(target)
