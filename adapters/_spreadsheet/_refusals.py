"""How a complaint about a file names the file, and the option that would settle it."""

from collections.abc import Iterator
from contextlib import contextmanager


class Unsettled(ValueError):
    """A doubt that an option would settle. `plain` advises those callers that have no options."""

    def __init__(self, plain: str, option: str) -> None:
        super().__init__(plain, option)
        self.plain, self.option = plain, option

    def __str__(self) -> str:
        return f"{self.plain} Or give --{self.option} ({self.option}= in Python)."


@contextmanager
def reading(path: object, options: bool = True) -> Iterator[None]:
    """Name the file in a complaint about its content."""
    try:
        yield
    except ValueError as error:
        text = error.plain if isinstance(error, Unsettled) and not options else error
        raise ValueError(f"Cannot read {path}: {text}") from None
