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
    judges_named_only,
    model_name,
    other_draw,
    outline_of,
    parameters_of,
    preset_seeds,
    stale_copies,
    takes_seed,
    twin_generators,
    uncertain_inputs,
    unused_seeds,
    uses_global_state,
)
from adapters._model._replication import Outcome, run_replication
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
    "judges_named_only",
    "model_name",
    "numeric_metrics",
    "other_draw",
    "outline_of",
    "packages_of",
    "parameters_of",
    "preserved_globals",
    "preset_seeds",
    "run_replication",
    "silenced",
    "stale_copies",
    "takes_seed",
    "turn",
    "twin_generators",
    "uncertain_inputs",
    "unused_seeds",
    "uses_global_state",
    "with_old_seeding",
    "working_folder",
]
