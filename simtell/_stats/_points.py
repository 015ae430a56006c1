"""A design with its figures from fresh seeds, and how far its rivals could be ahead of it."""

import math
from dataclasses import dataclass, field
from typing import Any

from adapters._space import Design
from optimizers._core import jsonable
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import MET, NOT_MET, Judgement


@dataclass(frozen=True, kw_only=True)
class Point:
    """A design, with figures from seeds that had no part in choosing it.

    Attributes:
        params: The design as the model takes it.
        design: The same, with a label in place of each labelled object.
        estimates: Each objective's estimate, by its name.
        metrics: Each metric's estimate.
        judgements: For each limit, by its text, all that lies behind the verdict: `.estimate`,
            `.verdict`, `.missed`, `.needed`, `.limit` and, for an `each(...)`, `.elements`.
    """

    params: dict[str, Any] = field(compare=False)
    design: Design
    estimates: dict[str, Estimate]
    metrics: dict[str, Estimate] = field(repr=False)
    judgements: dict[str, Judgement] = field(repr=False)

    @property
    def verdicts(self) -> dict[str, str]:
        """For each limit: "met", "not met" or "too close to call"."""
        return {text: each.verdict for text, each in self.judgements.items()}

    @property
    def limits(self) -> dict[str, Estimate]:
        """For each limit, the mean, chance, quantile or ratio that is held against its bound."""
        return {text: each.estimate for text, each in self.judgements.items()}

    @property
    def met(self) -> bool:
        """Whether it is shown to meet every limit."""
        return all(each.verdict == MET for each in self.judgements.values())

    @property
    def ruled_out(self) -> bool:
        """Whether it is shown to miss a limit."""
        return NOT_MET in self.verdicts.values()

    @property
    def missed(self) -> list[str]:
        """The limits that its estimates are on the wrong side of, clearly or not."""
        return [text for text, each in self.judgements.items() if each.missed]

    @property
    def needed(self) -> dict[str, int | None]:
        """For each open verdict, about how many more replications would settle it, if any would."""
        return {text: each.needed for text, each in self.judgements.items() if each.needed != 0}

    def to_dict(self) -> dict[str, Any]:
        """The design and its figures as JSON values."""
        names = ("design", "estimates", "metrics", "limits", "verdicts", "needed")
        return {name: jsonable(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        figures = "".join(f", {name!r}: {found}" for name, found in self.estimates.items())
        return f"Point({self.design!r}{figures}{f', {self.verdicts!r}' * bool(self.judgements)})"


@dataclass(frozen=True, kw_only=True)
class Gap:
    """How much better the closest rivals could be. It says nothing about any other design.

    Attributes:
        bound: With 95% confidence, no rival beats the answer by more than this, in the
            objective's units. A rival that is shown to miss a limit beats nothing.
        rivals: The designs that were run against the answer, on the same fresh seeds.
        leads: How much better than the answer each rival is; negative when it is worse.
    """

    bound: float
    rivals: tuple[Point, ...]
    leads: tuple[Estimate, ...]

    def to_dict(self) -> dict[str, Any]:
        """The bound, the rivals and their leads as JSON values."""
        rivals = [rival.to_dict() for rival in self.rivals]
        return {"bound": self.bound, "rivals": rivals, "leads": jsonable(self.leads)}


def gap_of(rivals: list[Point], leads: list[Estimate]) -> Gap | None:
    """Only the truly best rival's interval can make the bound wrong, so their number is free."""
    ends = [lead.high for rival, lead in zip(rivals, leads, strict=True) if not rival.ruled_out]
    if not rivals or not math.isfinite(bound := max([0.0, *ends])):
        return None
    return Gap(bound=bound, rivals=tuple(rivals), leads=tuple(leads))
