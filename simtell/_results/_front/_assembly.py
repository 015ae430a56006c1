"""From a study's runs to its Front, whether they are fresh or read from a journal."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from adapters import Space
from adapters._space import Design
from optimizers import create
from optimizers._journal import Run
from simtell._results._common._run_fields import run_fields
from simtell._results._front._data import DOMINATED, FAILS, MISSES, UNPROVEN
from simtell._results._front._front import Front
from simtell._stats._evidence import Evidence
from simtell._stats._fronts import dominates, step
from simtell._stats._points import Point


def assemble_front(evidence: Evidence, runs: list[Run]) -> Front:
    space, fields = evidence.space, run_fields(evidence, runs)
    goal, findings, today = evidence.goal, runs[-1].state.findings, fields["today"]
    ladder = None
    dropped: list[tuple[Point, str]] = []
    if confirmed := fields["confirmed"]:
        ladder = findings.get("ladder")
        measured = [evidence.point(design) for design in findings["confirmed"]]
        points, dropped = _sift(evidence, measured, findings.get("unproven", []), today)
        if ladder is not None:
            level = list(space.scalars).index(ladder)
            points.sort(key=lambda point: space.key(point.design)[level])
    else:
        designs = findings.get("front") or _front_seen(space, runs[-1], fields)
        points = [replace(evidence.point(x, fresh=[]), estimates={}) for x in designs]
    pairs = pairwise(points) if confirmed else ()
    rivals = [point for point in points if today and not evidence.same(point.design, today.design)]
    return Front(
        points=points,
        steps=[step(evidence, old, new) for old, new in pairs],
        dropped=dropped,
        beats_today=[point for point in rivals if dominates(evidence, point, today)],
        objectives={x.name: "minimize" if x.sign > 0 else "maximize" for x in goal.objectives},
        ladder=ladder,
        evidence=evidence,
        **fields,
    )


def _sift(
    evidence: Evidence, measured: list[Point], unproven: list[Design], today: Point | None
) -> tuple[list[Point], list[tuple[Point, str]]]:
    """The points that stand, in order of the objectives, and the others with their reasons."""
    points, dropped = [], []
    for point in measured:
        if not _succeeded(point):
            dropped.append((point, FAILS))
        elif point.ruled_out or evidence.same(point.design, *unproven):
            dropped.append((point, MISSES if point.ruled_out else UNPROVEN))
        else:
            points.append(point)
    # As with one objective, the answer is never worse than keeping today's design.
    designs = [point.design for point in measured]
    if today and today.design in evidence.space and not evidence.same(today.design, *designs):
        beaten = any(dominates(evidence, today, point) for point in points)
        if beaten or (not points and today.met and _succeeded(today)):
            points.append(today)
    objectives = evidence.goal.objectives
    points.sort(key=lambda point: [x.sign * point.estimates[x.name].mean for x in objectives])
    for point in points[::-1]:
        if any(other is not point and dominates(evidence, other, point) for other in points):
            points = [other for other in points if other is not point]
            dropped.append((point, DOMINATED))
    return points, dropped


def _succeeded(point: Point) -> bool:
    return all(estimate.n for estimate in point.estimates.values())


def _front_seen(space: Space, run: Run, fields: dict[str, Any]) -> list[Design]:
    """The front that the replications favour, for a run whose method has not named one yet."""
    goal, history = fields["goal"], fields["history"]
    common = {
        "history": history,
        "points": run.settings.points,
        "start": goal.start,
        **goal.arguments(),
    }
    return list(create("random", space, budget=1, seed=0, **common).front)
