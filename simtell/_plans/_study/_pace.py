"""When each step of a study must end, and whether its steps are wide enough for the workers."""

import math

from simtell._engine._engine import Engine
from simtell._plans._budget import Clock
from simtell._plans._study._course import StudyCourse

STEPS_TO_JUDGE = 25
STEPS_TO_JUDGE_AHEAD = 3  # a method that can ask ahead takes few steps, and even ones
LEAST_USE, LEAST_USE_WITH_BATCH = 0.75, 0.5
# The slowest of n replications ends about TAIL * log(n) mean times after a typical one, if their
# times are as uneven as in benchmarks/scaling.py.
TAIL = 0.4
ROUNDS_IN_A_STEP = 4  # fill the workers, when each step waits for its slowest replication


class Pace:
    def __init__(self, course: StudyCourse, engine: Engine, max_time: float | None) -> None:
        self._course = course
        self._engine = engine
        self._clock = Clock(max_time, course.phases.split)
        self._width_judged = False

    def deadline(self) -> float | None:
        """The engine asks before it submits a step."""
        course, engine = self._course, self._engine
        confirming = course.phases.confirming
        steps = STEPS_TO_JUDGE_AHEAD if course.asks_ahead else STEPS_TO_JUDGE
        if not self._width_judged and (confirming or len(course.widths) >= steps):
            self._width_judged = True
            # The opening is wider than the rest, so it counts only in a short search.
            self._judge_width(course.widths[len(course.widths) >= steps : steps])
        # The probes that follow the search must not take the confirmation's time either.
        if confirming and not course.phases.probing:
            return self._clock.end
        probes = 0 if confirming else course.phases.checks.reserve
        return self._clock.search_end(engine.seconds_each, engine.runner.width, probes)

    def _judge_width(self, sizes: list[int]) -> None:
        width, ahead = self._engine.runner.width, self._course.asks_ahead
        settings = self._course.ledger.run.settings
        sizes, given = (
            [size * settings.round for size in sizes],
            (settings.batch or 0) * settings.round,
        )
        batch = width if ahead else ROUNDS_IN_A_STEP * width
        if not sizes or given >= (batch / 2 if ahead else math.inf):
            return
        rounds = sum(max(size / width, 1) + TAIL * math.log(min(size, width)) for size in sizes)
        if sum(sizes) / (width * rounds) >= (LEAST_USE_WITH_BATCH if given else LEAST_USE):
            return
        remedy = "Use fewer workers, or another method."
        if given < batch:
            proviso = "" if ahead else ", if the method can widen its steps"
            remedy = f"batch={batch} (--batch {batch}) would fill them{proviso}."
        self._engine.warn(
            f"The method {settings.optimizer!r} is too sequential for {width} workers: its steps "
            f"hold {sum(sizes) / len(sizes):.1f} replications on average, and each waits for its "
            f"slowest. {remedy}"
        )
