"""SimPy models from the literature, each with its space and objective."""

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
