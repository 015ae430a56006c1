"""When each step of a study must end, and whether its steps are wide enough for the workers."""

from simtell._engine._engine import Engine
from simtell._plans._study._budget import Clock
from simtell._plans._study._course import StudyCourse

STEPS_TO_JUDGE_WIDTH = 25
LEAST_USE_OF_WORKERS = 0.6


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
        if not self._width_judged and (confirming or len(course.widths) >= STEPS_TO_JUDGE_WIDTH):
            self._judge_width(course.widths[:STEPS_TO_JUDGE_WIDTH])
        # The checks that follow the search must not take the confirmation's time either.
        if confirming and not (course.waiting and course.waiting[-1][1][2] == "check"):
            return self._clock.end
        probes = 0 if confirming else course.phases.checks.reserve
        return self._clock.search_end(engine.seconds_each, engine.runner.width, probes)

    def _judge_width(self, sizes: list[int]) -> None:
        self._width_judged, width = True, self._engine.runner.width
        if sum(sizes) < LEAST_USE_OF_WORKERS * sum(-(-size // width) * width for size in sizes):
            self._engine.warn(
                f"The method {self._course.ledger.run.settings.optimizer!r} is too sequential for "
                f"{width} workers: its steps hold {sum(sizes) / len(sizes):.1f} replications on "
                "average, so most workers wait. A larger batch= widens the steps where the method "
                "allows it; otherwise use fewer workers, or another method."
            )
