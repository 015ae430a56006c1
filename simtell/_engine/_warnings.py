"""Warnings that reach the caller at once, and stay on the result."""

import sys
import warnings

from adapters._validation import advise
from simtell._present._text import printable

_OURS = ("simtell.", "optimizers.")


class Warnings:
    """Gives each warning once. A text may quote the model, so its controls are spelt out."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.doubts: list[str] = []  # those of `texts` that cast doubt on the answer

    def doubt(self, text: str, *remedies: str) -> None:
        """Warn of something that may make the answer wrong, so that it is shown beside it."""
        if text not in self.doubts:
            self.doubts.append(text)
        self(text, *remedies)

    def withdraw(self, text: str) -> None:
        """Take a warning off the result, once later replications have shown it to be wrong."""
        for texts in (self.texts, self.doubts):
            if text in texts:
                texts.remove(text)

    def __call__(self, text: str, *remedies: str) -> None:
        if text in self.texts:
            return
        self.texts.append(text)
        # Point at the caller's line, not at ours.
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OURS):
            frame, level = frame.f_back, level + 1
        warnings.warn(advise(UserWarning(printable(text)), *remedies), stacklevel=level)
