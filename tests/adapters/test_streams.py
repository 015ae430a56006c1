import os
import subprocess
import sys

import numpy as np
import pytest

from adapters import Streams


def test_a_stream_does_not_depend_on_the_use_of_others():
    one, other = Streams(7), Streams(7)
    other["service"].random(1000)
    assert one["arrivals"].random(5).tolist() == other["arrivals"].random(5).tolist()


def test_a_name_keeps_its_generator():
    streams = Streams(7)
    assert streams["arrivals"] is streams["arrivals"]
    assert streams["bed", 3] is streams["bed", np.int64(3)]


def test_names_and_seeds_give_uncorrelated_streams():
    names = ["a", "b", "ab", "1", 1, ("a", 1), ("a", "1"), ""]
    draws = [Streams(seed)[name].random(4000) for seed in (0, 1) for name in names]
    correlations = np.corrcoef(draws)[np.triu_indices(len(draws), 1)]
    assert np.abs(correlations).max() < 4.5 / np.sqrt(4000)


def test_streams_are_the_same_in_another_process():
    code = "from adapters import Streams; print(Streams(7)['arrivals', 2].random())"
    environment = {**os.environ, "PYTHONHASHSEED": "12345"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert float(printed) == Streams(7)["arrivals", 2].random()


def test_misuse_is_refused():
    with pytest.raises(TypeError, match="named by text"):
        Streams(0)[object()]
    with pytest.raises(TypeError, match="not iterable"):
        list(Streams(0))
