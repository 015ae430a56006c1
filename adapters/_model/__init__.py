"""From a user's function to one replication."""

from adapters._model._function import FunctionModel
from adapters._model._holders import Holders
from adapters._model._metrics import numeric_metrics
from adapters._model._oracle import Model, Oracle, as_oracle
from adapters._model._parameters import (
    AsWritten,
    Parameters,
    check_parameters,
    constants_of,
    defaults_of,
    model_name,
    parameters_of,
    uses_global_state,
)
from adapters._model._replication import Outcome, run_replication
from adapters._model._signature import name_of
from adapters._model._silence import silenced
from adapters._model._simpy import SimPyModel
from adapters._streams import preserved_globals

__all__ = [
    "AsWritten",
    "FunctionModel",
    "Holders",
    "Model",
    "Oracle",
    "Outcome",
    "Parameters",
    "SimPyModel",
    "as_oracle",
    "check_parameters",
    "constants_of",
    "defaults_of",
    "model_name",
    "name_of",
    "numeric_metrics",
    "parameters_of",
    "preserved_globals",
    "run_replication",
    "silenced",
    "uses_global_state",
]
