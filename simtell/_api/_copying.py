"""A safe copy of a journal that is being written."""

import os
from pathlib import Path

from optimizers._journal import write_copy


def copy_journal(source: str | os.PathLike[str], target: str | os.PathLike[str]) -> Path:
    """Copy a journal as of this moment into one file, also while its study runs or after a kill.

    A plain copy of the file can lack the newest rows, or catch it in the middle of a write.

    Args:
        source: The journal. It is not changed, and its study does not have to wait.
        target: A file that does not exist yet.

    Returns:
        The copy's path.

    Raises:
        FileNotFoundError: There is no such journal, or no folder for the copy.
        FileExistsError: The target exists.
        ValueError: The source is not a journal, or is damaged.
    """
    return write_copy(source, target)
