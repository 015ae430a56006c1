"""Runs the code of every page of the manual, as a reader would, and follows its links.

A page's python blocks run in order in one namespace, in an empty folder, and so does each
`$ simtell` line of its console blocks. A comment on the line before a block changes that:
`<!-- file: bank.py -->` saves the block as that file, and `<!-- not run -->` skips it.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUN_COMMAND = """
def _command(line):
    import shlex, subprocess, sys
    words = [sys.executable, "-m", *shlex.split(line, comments=True)]
    target = words.index(">") if ">" in words else len(words)
    subprocess.run(words[:target], check=True)
"""


def name(page):
    return str(page.relative_to(ROOT))


def program(page):
    """The page's code as one script; empty when it has none."""
    steps = []
    for remark, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if remark.startswith("file: "):
            steps.append(f"open({remark[6:]!r}, 'w', encoding='utf-8').write({body!r})\n")
        elif remark == "not run":
            continue
        elif language == "python":
            steps.append(body)
        elif language == "console":
            commands = re.findall(r"^\$ (simtell .*)$", body.replace("\\\n", " "), re.MULTILINE)
            steps += [f"_command({command!r})\n" for command in commands]
    return RUN_COMMAND + "\n".join(steps) if steps else ""


@pytest.mark.parametrize("page", [page for page in PAGES if program(page)], ids=name)
def test_the_code_of_a_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text(program(page), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr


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
