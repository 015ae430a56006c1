"""From a user's function to one replication."""

from adapters._model._checksums import checksums_of
from adapters._model._copies import Code
from adapters._model._description import SEED_LIKE, Parameters
from adapters._model._metrics import numeric_metrics
from adapters._model._modules import (
    imported_beside,
    is_common,
    is_loaded_elsewhere,
    is_users,
    packages_of,
)
from adapters._model._oracle import Model, Oracle, as_oracle
from adapters._model._output import KeptOutput
from adapters._model._parameters import (
    check_parameters,
    constants_of,
    defaults_of,
    describe,
    parameters_of,
    preset_seeds,
    stale_copies,
    twin_generators,
)
from adapters._model._replication import Outcome, run_replication
from adapters._model._reseeding import watching_seeds
from adapters._model._scope import working_folder
from adapters._model._script import Script
from adapters._model._silence import silenced
from adapters._model._simpy import SimPyModel
from adapters._model._uncertain import Calibrated
from adapters._model._wrappers import AsWritten, InFolder, asking_for, with_old_seeding
from adapters._streams import preserved_globals
from adapters._threads import turn

__all__ = [
    "SEED_LIKE",
    "AsWritten",
    "Calibrated",
    "Code",
    "InFolder",
    "KeptOutput",
    "Model",
    "Oracle",
    "Outcome",
    "Parameters",
    "Script",
    "SimPyModel",
    "as_oracle",
    "asking_for",
    "check_parameters",
    "checksums_of",
    "constants_of",
    "defaults_of",
    "describe",
    "imported_beside",
    "is_common",
    "is_loaded_elsewhere",
    "is_users",
    "numeric_metrics",
    "packages_of",
    "parameters_of",
    "preserved_globals",
    "preset_seeds",
    "run_replication",
    "silenced",
    "stale_copies",
    "turn",
    "twin_generators",
    "watching_seeds",
    "with_old_seeding",
    "working_folder",
]
