"""The manual builds as a site that is whole, and works from the file system."""

import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
import typer.main

import optimizers
import sim_models
import simtell
from simtell._cli import app
from tests.simtell.report.conftest import browser, visit  # noqa: F401

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


def read(path):
    return path.read_text(encoding="utf-8")


def test_the_site_is_whole_and_works_offline(site, visit):  # noqa: F811
    # One test, so that parallel workers do not each build the site.
    every_page_is_in_the_menu(site)
    every_public_name_is_in_the_reference(site)
    every_address_is_a_file_of_the_site(site)
    the_search_finds_a_section(site, visit)


def every_page_is_in_the_menu(site):
    menu = re.search(r"<nav.*?</nav>", read(site / "index.html"), re.DOTALL)[0]
    pages = {page.relative_to(DOCS).with_suffix(".html").as_posix() for page in DOCS.rglob("*.md")}
    assert pages - set(re.findall(r'href="([^"]*)"', menu)) == set()


def every_public_name_is_in_the_reference(site):
    text = "".join(map(read, (site / "reference").glob("*.html")))
    documented = {name.rpartition(".")[2] for name in re.findall(r'<h3[^>]* id="([\w.]+)"', text)}
    public = {name for package in (simtell, optimizers, sim_models) for name in package.__all__}
    assert public - documented == {"MODELS", "Search"}  # these two can have no docstring


def every_address_is_a_file_of_the_site(site):
    for page in set(site.rglob("*.html")) - {site / "404.html"}:  # that one is for a web server
        found = re.findall(r'<(\w+) [^>]*?(?:href|src)="(?!data:)([^"#]+)', read(page))
        for tag, address in found:
            if not (tag == "a" and address.startswith("http")):
                assert (page.parent / address).exists(), f"{page.name} refers to {address}"


def the_search_finds_a_section(site, open_file):
    tab = open_file(site / "search.html")

    def search():
        tab.page.fill("#mkdocs-search-query", "winner: flatters")
        return tab.page.evaluate("document.querySelector('article a')?.href")

    deadline = time.monotonic() + 60
    while not (first := search()):  # the index loads after the page
        assert time.monotonic() < deadline, tab.complaints
        time.sleep(0.2)
    assert first == (site / "concepts.html").as_uri() + "#why-a-winners-own-score-flatters-it"
    assert [url for url in tab.requests if not url.startswith(site.as_uri())] == []
    assert tab.complaints == []


def test_the_reference_names_every_command_and_option_and_no_other():
    page = read(DOCS / "reference" / "command-line.md")
    commands = typer.main.get_command(app).commands
    assert [name for name in commands if not re.search(rf"`{name}[ `]", page)] == []
    parameters = [parameter for command in commands.values() for parameter in command.params]
    flags = {flag for each in parameters for flag in each.opts + each.secondary_opts}
    flags = {flag for flag in flags if flag.startswith("--")} | {"--help", "--version"}
    assert set(re.findall(r"--[a-z][a-z-]*", page)) == flags
