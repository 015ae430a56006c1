"""Runs the code of every page of the manual, as a reader would, and follows its links.

A page's python blocks run in order in one namespace, in an empty folder, and so does each
`$ simtell` line of its console blocks. A comment on the line before a block changes that:
`<!-- file: bank.py -->` saves the block as that file, `<!-- not run -->` skips it, and
`<!-- printed -->` says that it is the output of the code before it.

`auto` can take another path on another processor. So from a page's first search on, a printed block
must have the output's wording, and its figures may differ.

`python tests/test_docs.py [PAGE ...]` writes the present output into the printed blocks.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:^\$ |\.venv/bin/)(simtell .*)$", re.MULTILINE)
DURATION = re.compile(r"(?<=Time per replication: ).*")
FIGURE = re.compile(r"-?\d[\d,.]*")
STEP_ALONG_A_CURVE = re.compile(r"^ {7}.*\n", re.MULTILINE)  # its words follow from the designs
ASIDE = re.compile(r" \(# for [^)]*\)")  # only there when counts differ
PAGE_BREAK = "\f"  # printed before each block, to tell their outputs apart
RUN_COMMAND = """
def _command(line):
    import shlex, subprocess, sys
    words = [sys.executable, "-m", *shlex.split(line, comments=True)]
    target = words.index(">") if ">" in words else len(words)
    subprocess.run(words[:target], check=True)
"""


def name(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    return list(BLOCK.finditer(page.read_text(encoding="utf-8")))


def code(block):
    """What a reader would do with the block, as Python; empty for nothing."""
    remark, language, body = block.groups("")
    if remark.startswith("file: "):
        return f"open({remark[6:]!r}, 'w', encoding='utf-8').write({body!r})\n"
    if remark == "not run":
        return ""
    if language in ("console", "sh"):
        commands = COMMAND.findall(body.replace("\\\n", " "))
        return "".join(f"_command({command!r})\n" for command in commands)
    return body if language == "python" else ""


def run(page, folder):
    """Run the page, and pair each of its printed blocks with the real output."""
    found = blocks(page)
    mark = f"print(end={PAGE_BREAK!r}, flush=True)\n"
    program = RUN_COMMAND + "".join(mark + code(block) for block in found)
    (folder / "page.py").write_text(program, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=folder, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    before = done.stdout.split(PAGE_BREAK)  # for each block, the output of the one before it
    return [(block, before[i]) for i, block in enumerate(found) if block[1] == "printed"]


def wording(output):
    return ASIDE.sub("", FIGURE.sub("#", STEP_ALONG_A_CURVE.sub("(step)\n", output)))


@pytest.mark.usefixtures("quick_interpreters")
@pytest.mark.parametrize("page", [page for page in PAGES if any(map(code, blocks(page)))], ids=name)
def test_the_code_of_a_page_runs_and_prints_what_the_page_shows(page, tmp_path):
    remedy = f"Run `python tests/test_docs.py {name(page)}`, and reread the page."
    searched = False
    for block, output in run(page, tmp_path):
        searched |= " with auto, " in output
        shown, printed = (DURATION.sub("", text) for text in (block[3], output))
        if searched:
            shown, printed = wording(shown), wording(printed)
        assert printed and shown == printed, remedy


def test_every_link_leads_somewhere_and_every_page_is_linked():
    linked = set()
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
            path = Path(os.path.normpath(page.parent / target)) if target else page
            assert path.exists(), f"{name(page)} links to {target}"
            linked.add(path)
            if anchor:
                headings = re.findall(r"^#+ (.*)$", path.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings
                ]
                assert anchor in slugs, f"{name(page)} links to {target}#{anchor}"
    assert [name(page) for page in PAGES[1:] if page not in linked] == []


def refresh(page):
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for block, output in reversed(run(page, Path(folder))):
            text = text[: block.start(3)] + output + text[block.end(3) :]
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for page in [Path(argument).resolve() for argument in sys.argv[1:]] or PAGES:
        if any(block[1] == "printed" for block in blocks(page)):
            refresh(page)
