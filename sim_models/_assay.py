"""Calibrating a clinical assay (Ramamohan et al., section 3.2)."""

import math
from collections.abc import Generator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from adapters import Int, Space, Streams
from sim_models._base import Replication, StreamsOnlyModel, positive, whole


class AssayMeasurement(StreamsOnlyModel):
    """Choose the calibrators' concentrations so that a test sample is measured most steadily.

    An analyser reads the calibrators, a quadratic from signal to concentration is fitted, and the
    test sample is read `samples` times. `uncertainty` is the standard deviation of those results.
    It leaves out the curve's own error, so it rewards a flat curve; `rmse` counts both.

    The paper gives no reference curve, target, number of samples or range: those are our choices.

    Args:
        calibrators: How many there are. Their concentrations are the decisions `m1`, `m2`, ...
        low: The least concentration of a calibrator.
        high: The greatest.
        min_gap: The share by which each concentration must exceed the one before.
        noise: The coefficient of variation of a preparation and of a reading.
        target: The test sample's true concentration.
        samples: How often the test sample is read.
        curvature: The quadratic term of the reference curve.

    Raises:
        ValueError: If an argument is out of its range.
    """

    minimize = "uncertainty"

    def __init__(
        self,
        *,
        calibrators: int = 6,
        low: int = 5,
        high: int = 100,
        min_gap: float = 0.1,
        noise: float = 0.05,
        target: float = 20.0,
        samples: int = 20,
        curvature: float = 0.01,
    ) -> None:
        self.calibrators = whole("calibrators", calibrators, least=3)
        self.low = whole("low", low, least=1)
        self.high = whole("high", high, least=low + 1)
        self.min_gap = positive("min_gap", min_gap)
        self.noise = positive("noise", noise, or_zero=True)
        self.target = positive("target", target)
        self.samples = whole("samples", samples, least=2)
        self.curvature = positive("curvature", curvature, or_zero=True)
        self._levels = [f"m{n}" for n in range(1, calibrators + 1)]
        # Whole coefficients keep the boundary exact: 1.1 * 10 is more than 11 in floating point.
        ratio = 1 + Fraction(self.min_gap).limit_denominator(10**6)
        self.space = Space(
            {name: Int(low, high) for name in self._levels},
            constraints=[
                f"{ratio.denominator} * {upper} >= {ratio.numerator} * {lower}"
                for lower, upper in pairwise(self._levels)
            ],
        )
        super().__init__(self.process, takes=self._levels)

    def signal(self, concentration: float) -> float:
        """The reference curve: concentration = signal + curvature * signal ** 2."""
        return 2 * concentration / (1 + math.sqrt(1 + 4 * self.curvature * max(concentration, 0)))

    def process(self, env: simpy.Environment, streams: Streams, **levels: int) -> Replication:
        analyser = simpy.Resource(env)

        def read(
            concentrations: list[float], rng: np.random.Generator
        ) -> Generator[simpy.Event, Any, NDArray[np.float64]]:
            """Run a rack of tubes through the analyser, a minute each."""
            signals = []
            with analyser.request() as turn:
                yield turn
                for concentration in concentrations:
                    yield env.timeout(1)
                    signals.append(self.signal(concentration) * rng.normal(1, self.noise))
            return np.array(signals)

        nominal = np.array([levels[name] for name in self._levels])
        actual = nominal * streams["preparation"].normal(1, self.noise, len(nominal))
        calibration = env.process(read(actual.tolist(), streams["calibration"]))
        test = env.process(read([self.target] * self.samples, streams["test"]))

        curve = np.linalg.lstsq(np.vander((yield calibration), 3), actual)[0]
        errors = np.vander((yield test), 3) @ curve - self.target
        return {"uncertainty": errors.std(ddof=1), "rmse": math.sqrt(errors @ errors / len(errors))}
