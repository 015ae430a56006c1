"""The oracle of a SimPy process. SimPy itself is imported when one first runs."""

import dis
import itertools
import math
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import lru_cache
from numbers import Real
from types import CodeType, GeneratorType
from typing import TYPE_CHECKING, Any

from adapters._model._description import Description
from adapters._model._function import FunctionModel
from adapters._model._holders import Holders, Homes, set_parameters
from adapters._model._signature import Signature
from adapters._model._uncertain import UncertainInputs
from adapters._validation import Remedy, advise

if TYPE_CHECKING:
    import simpy

MAX_EVENTS = 5_000_000
_SET_AN_END = "SimPyModel(process, until=..., measure=...)"


class SimPyModel(FunctionModel):
    """A SimPy model that may never end by itself, or that collects its results elsewhere.

    Args:
        process: A generator function, or a function or class that starts processes. It takes
            `env`, and the other arguments that `as_oracle` describes.
        until: The simulated time at which a replication stops; `math.inf` runs until no event
            is left. By default it stops when the process returns.
        measure: Called after the run, to return the metrics. It may name `env` or any parameter.
            A first argument of another name gets what `process` returned, or `env` if nothing.
        reset: Called before the run, once the parameters are set, to clear the last results.
        max_events: A replication fails once it passes this many events. None lifts the limit.
        fixed: Arguments that are the same in every replication.
        on: Where parameters live that are not arguments, as for `as_oracle`.
        seed_as: The model's own name for its seed, as an argument or on `on`.
        uncertain: Inputs that are drawn anew for each replication, as for `as_oracle`.

    Raises:
        TypeError: If `process` has no argument named `env`, or an option is of the wrong type.
        ValueError: If `until` or `max_events` is not positive.

    Example:
        >>> made = []
        >>> def press(env, minutes):
        ...     while True:
        ...         yield env.timeout(minutes)
        ...         made.append(env.now)
        >>> model = SimPyModel(press, 60, measure=lambda: {"parts": len(made)}, reset=made.clear)
        >>> model.replicate({"minutes": 7}, seed=1)
        {'parts': 8.0}
    """

    def __init__(
        self,
        process: Callable[..., Any],
        until: float | None = None,
        measure: Callable[..., Any] | None = None,
        reset: Callable[..., Any] | None = None,
        *,
        max_events: int | None = MAX_EVENTS,
        fixed: Mapping[str, Any] | None = None,
        on: Holders | None = None,
        seed_as: str | None = None,
        uncertain: UncertainInputs | None = None,
    ) -> None:
        self._measure = None if measure is None else Signature(measure, "measure")
        self._reset = None if reset is None else Signature(reset, "reset")
        super().__init__(process, fixed=fixed, on=on, seed_as=seed_as, uncertain=uncertain)
        if "env" not in self._signature.names:
            raise TypeError(
                "The process must have an argument named env: every replication runs it in a new "
                "simpy.Environment. For a function that makes its own, use as_oracle."
            )
        self._until = _positive("until", until)
        limit = _positive("max_events", max_events)
        self._max_events = None if limit is None or limit == math.inf else math.ceil(limit)

    def _describe(self) -> Description:
        return super()._describe()._replace(shares_state=bool(self._holders or self._reset))

    def _constants(self) -> dict[str, Any]:
        return {**super()._constants(), "until": self._until}

    def _callables(self) -> list[Any]:
        others = (signature.function for signature in (self._measure, self._reset) if signature)
        return [*super()._callables(), *others]

    def _accepted(self) -> set[str]:
        callables = (self._signature, self._measure, self._reset)
        return {name for signature in callables if signature for name in signature.names}

    def _needs(self) -> list[tuple[str, str]]:
        needs = [("reset", name) for name in self._reset.required] if self._reset else []
        if self._measure:
            needs += [("measure", name) for name in self._measure.required[1:]]
        return needs

    def _output(self, values: dict[str, Any], homes: Homes) -> Any:
        import simpy

        env = values["env"] = simpy.Environment()
        if self._reset:
            self._reset.call_with_any_of(values)
            set_parameters(homes, values, ExitStack())  # it may have restored their defaults
        output = self._signature.call_with_any_of(
            self._without([*homes, *self._from_seed], dict(values))
        )
        if isinstance(output, GeneratorType):
            if self._until is None and _never_returns(output.gi_code):
                raise advise(
                    RuntimeError(
                        f"The process {output.__name__} loops for ever, so it would pass any "
                        f"limit on events. Give it an end: {_SET_AN_END}."
                    ),
                    Remedy.UNTIL,
                )
            output = env.process(output)
        if isinstance(output, simpy.Event):
            output = self._run_process(env, output)
        elif self._until is not None or env.peek() == env.now == 0:
            self._advance(env, self._until or math.inf)  # it only set the simulation up
        if not self._measure:
            return output
        if self._measure.required:
            values.setdefault(self._measure.required[0], env if output is None else output)
        return self._measure.call_with_any_of(values)

    def _run_process(self, env: "simpy.Environment", process: "simpy.Event") -> Any:
        from simpy.core import StopSimulation

        if self._until is not None and self._measure:
            self._advance(env, self._until)
            return process.value if process.triggered else None
        if process.processed:
            return process.value
        process.callbacks.append(StopSimulation.callback)
        try:
            # The result is the return value, so a process may still return at `until` itself.
            self._advance(env, math.nextafter(self._until or math.inf, math.inf))
        except StopSimulation:
            return process.value
        if self._until is not None:
            raise advise(
                RuntimeError(
                    f"The process had not returned by until={self._until:g}, so there is no "
                    f"result. Say how to read one: {_SET_AN_END}."
                ),
                Remedy.UNTIL,
            )
        raise advise(
            RuntimeError(
                f"The events ran out at time {env.now:g} while the process was still waiting. "
                f"Look for a deadlock. If it is not meant to return, use {_SET_AN_END}."
            ),
            Remedy.UNTIL,
        )

    def _advance(self, env: "simpy.Environment", end: float) -> None:
        """Do what `env.run(end)` does, within the limit on events."""
        peek = env.peek
        for _ in itertools.count() if self._max_events is None else range(self._max_events):
            if peek() >= end:
                break
            env.step()
        if peek() < end:
            cure = (
                f"If it never ends by itself, use {_SET_AN_END}."
                if self._until is None
                else f"It did not reach until={self._until:g}."
            )
            raise advise(
                RuntimeError(
                    f"The model passed the limit of {self._max_events:,} events at time "
                    f"{env.now:g}. {cure} If it needs more events, raise SimPyModel's max_events."
                ),
                *[Remedy.UNTIL] * (self._until is None),
                Remedy.MAX_EVENTS,
            )
        if env.now < end < math.inf:
            env.run(end)  # no event is left before the end: this only moves the clock


@lru_cache(maxsize=64)
def _never_returns(code: CodeType) -> bool:
    """Spot a `while True` with no way out, which spares millions of events in each replication."""
    steps = {instruction.opname for instruction in dis.get_instructions(code)}
    returns = any(step.startswith("RETURN_") for step in steps - {"RETURN_GENERATOR"})
    return "JUMP_BACKWARD" in steps and not returns


def _positive(name: str, value: float | None) -> float | None:
    if isinstance(value, bool) or not isinstance(value, Real | None):
        raise TypeError(f"{name} must be a number, not {value!r:.100}.")
    if value is not None and not value > 0:
        raise ValueError(f"{name} must be positive, not {value!r}.")
    return value
