"""What `evaluate` runs, what it finds, and how that is shown."""

from simtell._results._evaluation._data import Case, Hold
from simtell._results._evaluation._evaluation import Evaluation

__all__ = ["Case", "Evaluation", "Hold"]
