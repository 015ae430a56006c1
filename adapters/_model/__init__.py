"""From a user's function to one replication."""

from adapters._model._metrics import numeric_metrics
from adapters._model._oracle import Model, Oracle, as_oracle
from adapters._model._parameters import (
    Parameters,
    check_parameters,
    constants_of,
    defaults_of,
    judges_named_only,
    model_name,
    other_draw,
    outline_of,
    parameters_of,
    preset_seeds,
    stale_copies,
    takes_seed,
    uncertain_inputs,
    unused_seeds,
    uses_global_state,
)
from adapters._model._replication import Outcome, run_replication
from adapters._model._script import Script
from adapters._model._silence import silenced
from adapters._model._simpy import SimPyModel
from adapters._model._wrappers import AsWritten, InFolder, asking_for
from adapters._streams import preserved_globals

__all__ = [
    "AsWritten",
    "InFolder",
    "Model",
    "Oracle",
    "Outcome",
    "Parameters",
    "Script",
    "SimPyModel",
    "as_oracle",
    "asking_for",
    "check_parameters",
    "constants_of",
    "defaults_of",
    "judges_named_only",
    "model_name",
    "numeric_metrics",
    "other_draw",
    "outline_of",
    "parameters_of",
    "preserved_globals",
    "preset_seeds",
    "run_replication",
    "silenced",
    "stale_copies",
    "takes_seed",
    "uncertain_inputs",
    "unused_seeds",
    "uses_global_state",
]
