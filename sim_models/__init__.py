"""SimPy models from the literature, each with its space and objective."""

try:
    from adapters import _space  # noqa: F401
except ImportError as error:
    if error.name != "adapters" or not error.path:
        raise
    raise ImportError(f"{error.path} shadows simtell's package 'adapters'. Rename it.") from None

from sim_models._assay import AssayMeasurement
from sim_models._cells import CellScheduling
from sim_models._facility import FacilityDemand
from sim_models._states import HundredStates, TenStates
from sim_models._surfaces import NoisyBowl, NoisyQuadratic
from sim_models._tandem import TandemQueue

MODELS: dict[str, type] = {
    "tandem": TandemQueue,
    "facility": FacilityDemand,
    "assay": AssayMeasurement,
}

__all__ = [
    "MODELS",
    "AssayMeasurement",
    "CellScheduling",
    "FacilityDemand",
    "HundredStates",
    "NoisyBowl",
    "NoisyQuadratic",
    "TandemQueue",
    "TenStates",
]
