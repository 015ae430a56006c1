"""The example notebook runs in a real kernel, with two workers.

`python tests/test_notebook.py` stores its present output in it.
"""

import tempfile
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).resolve().parents[1] / "examples" / "clinic.ipynb"
AFTERWARDS = """
assert (result.failures, found.failures, front.failures) == (0, 0, 0)
assert result.warnings == found.warnings == front.warnings == []
assert result.verdicts == {"wait <= 8": "met"}
assert found.holds[0].up_to < found.holds[1].up_to
assert len(front.points) >= 3

import os
def where(rng):
    return {"process": os.getpid(), "noise": rng.random()}
ran = simtell.evaluate(where, {"it": {}}, replications=8, workers=2, check=False)
assert os.getpid() not in ran.values["it"]["process"]
display(result, found, front)
"""


def executed(folder, *more):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells += map(nbformat.v4.new_code_cell, more)
    resources = {"metadata": {"path": str(folder)}}
    return NotebookClient(notebook, timeout=300, resources=resources, record_timing=False).execute()


def outputs(cells, kind):
    found = [output for cell in cells for output in cell.get("outputs", [])]
    return [output.data[kind] for output in found if kind in output.get("data", {})]


@pytest.mark.usefixtures("quick_interpreters")
def test_the_notebook_reaches_a_design_a_what_if_study_and_a_curve(tmp_path):
    *cells, last = executed(tmp_path, AFTERWARDS).cells
    assert len(outputs(cells, "image/png")) == 2
    assert sum("<svg" in page for page in outputs([last], "text/html")) == 3
    reports = {path.name for path in tmp_path.iterdir() if path.stat().st_size > 10_000}
    assert reports == {"staffing.html", "what-if.html", "curve.html"}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        notebook = executed(folder)
    for cell in notebook.cells:
        if cell.cell_type == "code":  # the progress bars go
            cell.outputs = [out for out in cell.outputs if out.output_type != "display_data"]
    nbformat.write(notebook, NOTEBOOK)
