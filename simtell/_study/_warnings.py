"""Warnings that reach the caller at once, and stay on the result."""

import sys
import warnings


class Warnings:
    def __init__(self) -> None:
        self.texts: list[str] = []

    def __call__(self, text: str) -> None:
        if text in self.texts:
            return
        self.texts.append(text)
        # Point at the caller's line, not at ours.
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("simtell."):
            frame, level = frame.f_back, level + 1
        warnings.warn(text, stacklevel=level)
