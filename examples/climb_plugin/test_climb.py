"""Install the package, then run pytest in this folder."""

from optimizers.testing import Conformance


class TestClimb(Conformance):
    optimizer = "climb"
