"""The oracle of a plain function."""

import operator
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from numbers import Integral
from types import GeneratorType
from typing import Any

import numpy as np

from adapters._model._copies import Copies
from adapters._model._description import (
    RUN_NUMBER,
    SEED_LIKE,
    Description,
    Parameters,
    source_of,
    strings_in,
    typical_values,
)
from adapters._model._holders import (
    Holders,
    Homes,
    annotations_of,
    holders_of,
    only_in_constructor,
    set_parameters,
)
from adapters._model._metrics import numeric_metrics
from adapters._model._nested import Nested, nested_in, no_such_path
from adapters._model._scope import Scope
from adapters._model._signature import Measure, Signature, name_of
from adapters._model._uncertain import UncertainInputs, uncertain_inputs_of
from adapters._streams import Streams, preserved_globals
from adapters._threads import turn
from adapters._validation import Remedy, advise, did_you_mean

SUPPLIED = ("env", "seed", "rng", "streams")
FROM_SEED: dict[str, Callable[[int], Any]] = {
    "seed": int,
    "rng": np.random.default_rng,
    "streams": Streams,
}
NEEDS_ENV = (
    "The model is a generator, so it must have an argument named env: every replication runs it "
    "in a new simpy.Environment. (A decorator keeps that argument visible with functools.wraps.)"
)


class FunctionModel:
    """Hands a function its parameters and its randomness. `as_oracle` describes the options."""

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        fixed: Mapping[str, Any] | None = None,
        on: Holders | None = None,
        seed_as: str | None = None,
        measure: Callable[..., Any] | None = None,
        uncertain: UncertainInputs | None = None,
    ) -> None:
        if not isinstance(fixed, Mapping | None):
            raise TypeError(f"fixed must be a dict of arguments by name, not {fixed!r:.100}.")
        if not isinstance(seed_as, str | None):
            raise TypeError(f"seed_as is the name that the model gives its seed, not {seed_as!r}.")
        self._signature = Signature(function)
        self._fixed = dict(fixed or {})
        self._uncertain = uncertain_inputs_of(uncertain)
        self._reader = None if measure is None else Measure(measure)
        self._holders = holders_of(on)
        self._seed_as = None if seed_as == "seed" and on is None else seed_as
        self._from_seed = [name for name in FROM_SEED if name in self._accepted()]
        self._copies = Copies(self._callables(), self._holders, self._accepted())
        self._homes: dict[tuple[str, ...], Homes] = {}
        # A function may carry the defaults of `optimize`, as an oracle does.
        for default in ("space", "minimize", "maximize"):
            if hasattr(function, default) and not callable(getattr(function, default)):
                setattr(self, default, getattr(function, default))

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        """Run one replication, with the global generators seeded for its duration."""
        seed = operator.index(seed)
        with turn(), preserved_globals():
            self._copies.refresh()
            with self._seeded(Scope.within_current(), seed) as scope:
                return self._run_in(scope, params, seed)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({name_of(self._signature.function)})"

    def _describe(self) -> Description:
        is_subclass = not type(self).__module__.startswith("adapters.")
        given = {self._seed_as, *self._uncertain, *self._from_seed}
        return Description(
            name=type(self).__name__ if is_subclass else name_of(self._signature.function),
            roots=self._callables(),
            holders=[holder.target for holder in self._holders],
            constants=self._constants(),
            inputs=self._uncertain,
            arguments=self._signature.names,
            takes_seed=bool(self._from_seed or self._seed_as),
            unused_seeds=tuple(n for n in dict.fromkeys(self._seed_like()) if n not in given),
            shares_state=bool(self._holders),
            warnings=[each.warning for each in self._uncertain.values() if each.warning],
        )

    def _parameters(self) -> Parameters:
        taken = {*SUPPLIED, *self._fixed, *self._uncertain, self._seed_as}
        annotations, defaults = self._declared()
        known = {*self._accepted(), *defaults}.difference(taken)
        return Parameters(
            tuple(sorted(known)),
            tuple(name for name in self._signature.required if name not in taken),
            not self._signature.takes_any,
            strings_in(self._sources()),
            {name: annotation for name, annotation in annotations.items() if name in known},
            {name: default for name, default in defaults.items() if name in known},
        )

    def _declared(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The annotations and the defaults, by name."""
        annotations: dict[str, Any] = {}
        defaults = typical_values(getattr(self, "space", None))
        for holder in self._holders:
            annotations |= annotations_of(holder)
            defaults |= {name: holder.get(name) for name in holder.names() if name[:2] != "__"}
        arguments = self._signature.arguments()
        annotations |= {a.name: a.annotation for a in arguments if a.annotation is not a.empty}
        defaults |= {a.name: a.default for a in arguments if a.default is not a.empty}
        return annotations, defaults

    def _sources(self) -> list[str]:
        return source_of(self._signature.function)

    def _seed_like(self) -> list[str]:
        """The names that look like a seed, likeliest first."""
        own = (name for name in self._signature.names if name not in SUPPLIED)
        names = [name for name in own if SEED_LIKE.search(name) or RUN_NUMBER.fullmatch(name)]
        for holder in () if self._seed_as else self._holders:
            held = sorted(filter(SEED_LIKE.search, holder.names()))
            names += [name for name in held if isinstance(holder.get(name), Integral | None)]
        return names

    def _stale_copies(self, names: Iterable[str]) -> list[str]:
        self._copies.refresh()
        given = (*names, *self._fixed, *self._uncertain, *filter(None, [self._seed_as]))
        return self._copies.warnings(given)

    def _seeded(self, scope: Scope, seed: int) -> Scope:
        namespace = getattr(self._signature.function, "__globals__", None)
        return scope.seeded(seed, bool(self._seed_as) or "seed" in self._from_seed, namespace)

    def _constants(self) -> dict[str, Any]:
        """The arguments that are the same in every replication."""
        return {**getattr(self._signature.function, "keywords", {}), **self._fixed}

    def _run(self, params: Mapping[str, Any], seed: int) -> dict[str, float]:
        with Scope.within_current() as scope:
            return self._run_in(scope, params, seed)

    def _run_in(self, scope: Scope, params: Mapping[str, Any], seed: int) -> dict[str, float]:
        names = tuple(params)
        homes = self._homes.get(names)
        if homes is None:
            homes = self._homes[names] = self._check((), varied=names)
        values = self._offered_values(scope, params, seed)
        if not homes:
            return self._run_for_metrics(scope, values, homes, names)
        with ExitStack() as undo:
            set_parameters(homes, values, undo)
            self._copies.follow(tuple(homes), undo)
            undo.callback(scope.end_simulations)  # their clean-up may read the parameters
            return self._run_for_metrics(scope, values, homes, names)

    def _offered_values(self, scope: Scope, params: Mapping[str, Any], seed: int) -> dict[str, Any]:
        """Everything that the model may be given. A parameter beats an input of its name."""
        # A fixed argument is not copied: the caller may read what the model logs in it.
        values = self._fixed.copy()
        if self._uncertain:
            drawn = scope.details["uncertain"] = {}
            for name, source in self._uncertain.items():
                if name not in params:
                    values[name], drawn[name] = source.draw(seed)
                    if source.calibrated:
                        scope.details["calibrated"] = True
        values |= params
        if self._seed_as:
            values[self._seed_as] = seed
        for name in self._from_seed:
            values[name] = FROM_SEED[name](seed)
        return values

    def _run_for_metrics(
        self, scope: Scope, values: dict[str, Any], homes: Homes, params: tuple[str, ...]
    ) -> dict[str, float]:
        return numeric_metrics(self._output(values, homes), scope.texts, params)

    def _output(self, values: dict[str, Any], homes: Homes) -> Any:
        if self._reader is None:
            output = self._signature.call(self._without(homes, values) if homes else values)
        else:
            others = [*homes, *self._from_seed]
            output = self._signature.call_with_any_of(self._without(others, dict(values)))
        if isinstance(output, GeneratorType):
            raise TypeError(NEEDS_ENV)
        return output if self._reader is None else self._reader(output, values)

    def _without(self, held: Iterable[str], values: dict[str, Any]) -> dict[str, Any]:
        """Drop the values that were set on a holder, unless the function names them too."""
        for name in held:
            if name not in self._signature.names:
                values.pop(name, None)  # "seed" may be listed twice
        return values

    def _callables(self) -> list[Any]:
        """Where the model's code starts."""
        return [self._signature.function, self._reader and self._reader.function, self._fixed]

    def _accepted(self) -> set[str]:
        return {*self._signature.names, *(self._reader.names if self._reader else ())}

    def _needs(self) -> list[tuple[str, str]]:
        """The arguments that the model's other functions require, each after its function."""
        return [("measure", name) for name in self._reader.required] if self._reader else []

    def _check(self, names: Iterable[str], varied: Iterable[str] = ()) -> Homes:
        """Refuse names that do not fit the model. Return where those that live elsewhere go.

        Only the `varied` names may take the place of a fixed or an uncertain input.
        """
        given = list(dict.fromkeys([*self._distinct(names), *varied]))
        for name in given:
            if name in SUPPLIED or name == self._seed_as:
                raise ValueError(
                    f"A parameter cannot be named {name!r}: that argument is supplied anew for "
                    "every replication. Give the parameter another name."
                )
        given += [self._seed_as] if self._seed_as else []

        held = [(holder, set(holder.names())) for holder in self._holders]
        homes = {name: [holder for holder, has in held if name in has] for name in given}
        accepted, nested = self._accepted(), dict[str, list[Nested]]()
        for name in given:
            if not (homes[name] or name in accepted):
                nested[name] = list(nested_in(self._holders, name))
            if name in accepted or self._signature.takes_any:
                # The function gets it, and decides for itself which instances have it.
                homes[name] = [home for home in homes[name] if not only_in_constructor(home, name)]
            elif not (homes[name] or nested[name]):
                known = accepted.union(*(has for _, has in held)).difference(SUPPLIED)
                raise self._unknown(name, known)
        self._refuse_missing([*given, *SUPPLIED])
        self._copies.refresh()
        found: Homes = {name: holders for name, holders in homes.items() if holders}
        return found | {name: places for name, places in nested.items() if places}

    def _distinct(self, decisions: Iterable[str]) -> list[str]:
        roles: dict[str, str] = {}
        for role, names in (
            ("a decision variable", decisions),
            ("a fixed argument", self._fixed),
            ("an uncertain input", self._uncertain),
        ):
            for name in names:
                if roles.setdefault(name, role) != role:
                    raise ValueError(f"{name!r} is both {roles[name]} and {role}.")
        return list(roles)

    def _refuse_missing(self, offered: list[str]) -> None:
        if missing := [name for name in self._signature.required if name not in offered]:
            raise advise(
                ValueError(
                    f"The model needs {', '.join(map(repr, missing))}, which the design does not "
                    "give. Add it to the space, or fix it with as_oracle(model, fixed={...})."
                ),
                Remedy.FIXED,
            )
        for role, name in self._needs():
            if name not in offered:
                raise ValueError(
                    f"{role} needs {name!r}, which is neither env nor a parameter."
                    + did_you_mean(name, offered)
                )

    def _unknown(self, name: str, known: set[str]) -> ValueError:
        message = f"The model does not take a parameter named {name!r}"
        suggestion = did_you_mean(name, sorted(n for n in known if not n.startswith("__")))
        if self._holders:
            suggestion = no_such_path(self._holders, name) or suggestion
            return ValueError(f"{message}, and on= has nothing of that name.{suggestion}")
        takes = ", ".join(n for n in self._signature.names if n not in SUPPLIED)
        if takes:
            return ValueError(f"{message}.{suggestion} It takes: {takes}.")
        return advise(
            ValueError(
                f"{message}. If it lives on a class or a module, use as_oracle(model, on=...)."
            ),
            Remedy.ON,
        )
