"""Every gallery script runs at a small budget, through the code that builds the gallery."""

import re

import numpy as np
import pytest
from PIL import Image

from examples import build_gallery as gallery

SMALL_BUDGET = 150
SLOW = {"plugin", "roster", "rota", "treatment_centre"}
BUDGET_OF_THE_SLOW = 60


@pytest.mark.usefixtures("quick_interpreters")
@pytest.mark.parametrize("name", gallery.TITLES)
def test_an_example_prints_an_answer_and_draws_a_picture(name, tmp_path):
    kept = "## Tandem queue\n\nAs it was."
    (tmp_path / "gallery.md").write_text(f"# Gallery\n\n{kept}\n")
    gallery.build([name], tmp_path, BUDGET_OF_THE_SLOW if name in SLOW else SMALL_BUDGET)
    page = (tmp_path / "gallery.md").read_text("utf-8")
    assert (kept in page) == (name != "tandem")
    (output,) = re.findall(r"```text\n(.*?)\n```", page, re.DOTALL)
    assert re.search(r"\d", output) and "Traceback" not in output
    with Image.open(tmp_path / "gallery" / f"{name}.png") as picture:
        pixels = np.asarray(picture.convert("RGB"), dtype=int)
    assert (np.ptp(pixels, axis=2) > 40).sum() > 100  # empty axes are black and white


def test_the_gallery_shows_every_script():
    scripts = {path.stem for path in gallery.EXAMPLES.glob("*.py")} - {"build_gallery"}
    assert scripts == set(gallery.TITLES)
    page = (gallery.DOCS / "gallery.md").read_text("utf-8")
    for name in scripts:
        assert f"**{gallery.question(name)[0]}**" in page, "Run examples/build_gallery.py."
        assert (gallery.DOCS / "gallery" / f"{name}.png").stat().st_size < 100_000
