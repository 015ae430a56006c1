"""Rebuild docs/gallery.md and its pictures by running the examples at their full budgets.

python examples/build_gallery.py            # every example
python examples/build_gallery.py tandem     # only these; the others stay as they are
"""

import argparse
import ast
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

EXAMPLES = Path(__file__).resolve().parent
DOCS = EXAMPLES.parent / "docs"
TITLES = {
    "walk_in": "From data to a decision",
    "first_model": "Your first model",
    "call_centre": "Call-centre staffing",
    "roster": "A round-the-clock roster",
    "rota": "From a log to a rota",
    "growing_demand": "What if demand grows?",
    "three_changes": "Three changes that hold on a peak day",
    "beds": "Beds against refusals",
    "ladder": "A staffing ladder",
    "treatment_centre": "The treatment centre",
    "scenarios": "Listed scenarios",
    "external": "A simulator in another language",
    "ask_tell": "Your own ask/tell loop",
    "overnight": "An overnight run",
    "plugin": "A plugin",
    "tandem": "Tandem queue",
    "facilities": "Facilities on a map",
    "assay": "Assay calibrators",
    "cell_scheduling": "Cell scheduling",
}
WIDEST_PICTURE = 1200  # pixels
INTRODUCTION = """\
# Gallery

Each example is a short script around one question. It prints its answer, and saves its picture in
the current folder. A first argument sets another budget: `python examples/tandem.py 500`. Some
need an extra, and `pip install ".[examples,dask,pandas]"` brings them all.

[A notebook](../examples/clinic.ipynb) takes one model from its first run to a what-if study and a
trade-off curve. `python examples/build_gallery.py` runs the scripts and writes this page.
"""


def run(name: str, folder: Path, budget: int | None = None) -> str:
    """Run one example in `folder`, where it leaves NAME.png, and return what it printed."""
    finished = subprocess.run(
        [sys.executable, str(EXAMPLES / f"{name}.py"), *([str(budget)] if budget else [])],
        cwd=folder,
        env={**os.environ, "MPLBACKEND": "Agg", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=3600,
    )
    if finished.returncode:
        raise RuntimeError(f"{name}.py failed:\n{finished.stderr}")
    return finished.stdout.rstrip()


def question(name: str) -> tuple[str, str]:
    """Return the first paragraph of an example's docstring, and the rest."""
    docstring = ast.get_docstring(ast.parse((EXAMPLES / f"{name}.py").read_text("utf-8"))) or ""
    first, _, rest = docstring.partition("\n\n")
    return " ".join(first.split()), rest


def section(name: str, docs: Path, budget: int | None) -> str:
    """Run an example, keep a small copy of its picture, and return its part of the page."""
    with tempfile.TemporaryDirectory() as folder:
        output = run(name, Path(folder), budget)
        with Image.open(Path(folder) / f"{name}.png") as original:
            picture = original.convert("RGB")
    picture.thumbnail((WIDEST_PICTURE, WIDEST_PICTURE), Image.Resampling.LANCZOS)
    (docs / "gallery").mkdir(parents=True, exist_ok=True)
    palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    palette.save(docs / "gallery" / f"{name}.png", optimize=True)
    asked, explanation = question(name)
    parts = [
        f"## {TITLES[name]}",
        f"**{asked}**",
        explanation,
        f"[examples/{name}.py](../examples/{name}.py)",
        f"![{TITLES[name]}](gallery/{name}.png)",
        f"```text\n{output}\n```",
    ]
    return "\n\n".join(filter(None, parts))


def build(names: list[str], docs: Path = DOCS, budget: int | None = None) -> None:
    """Write the page, with these examples run afresh."""
    page = docs / "gallery.md"
    old = re.split(r"\n(?=## )", page.read_text("utf-8"))[1:] if page.exists() else []
    sections = {part.partition("\n")[0].removeprefix("## "): part.strip() for part in old}
    for name in names:
        print(f"Running {name}.py", flush=True)
        sections[TITLES[name]] = section(name, docs, budget)
    shown = {name: title for name, title in TITLES.items() if title in sections}
    contents = ",\n".join(f"[{title}](#{_anchor(title)})" for title in shown.values())
    parts = [INTRODUCTION.rstrip(), contents, *(sections[title] for title in shown.values())]
    page.write_text("\n\n".join(parts) + "\n", "utf-8")


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TITLES))
    chosen = parser.parse_args().names
    if unknown := [name for name in chosen if name not in TITLES]:
        parser.error(f"there is no example {unknown[0]!r}. They are {', '.join(TITLES)}.")
    build(chosen or list(TITLES))
