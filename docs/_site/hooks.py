"""Lets one set of Markdown files serve both as plain files and as a site that works offline."""

import json
import posixpath
import re
from fnmatch import fnmatch
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, InclusionLevel
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).parents[2]
CODE_OR_LINK = re.compile(r"^```.*?^```$|\]\((?!\w+:)([^)#\s]+)", re.MULTILINE | re.DOTALL)
TOP_PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}
LANGUAGES = {".py": "python", ".sh": "sh", ".toml": "toml", ".awk": "awk"}


def on_config(config):
    """Replace each pattern in the navigation with the pages that it stands for."""
    docs = Path(config.docs_dir)
    pages = sorted(path.relative_to(docs).as_posix() for path in docs.rglob("*.md"))
    sections = [entries for section in config.nav for entries in section.values()]
    named = [entry for entries in sections for entry in entries]
    for entries in sections:
        for pattern in [entry for entry in entries if "*" in entry]:
            rest = [page for page in pages if fnmatch(page, pattern) and page not in named]
            position = entries.index(pattern)
            entries[position : position + 1] = rest


def on_files(files, config):
    """Add the README, the changelog, and a page for each linked file outside docs/."""
    outside = set()
    for file in files.documentation_pages():
        file.content_string = relinked(file.content_string, f"docs/{file.src_uri}", outside)
    for path, page in TOP_PAGES.items():
        text = relinked(read(ROOT / path), path, outside)
        files.append(File.generated(config, page, content=text))
    for path in sorted(outside):
        page, inclusion = listing(path), InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, place(path), content=page, inclusion=inclusion))
    colours = HtmlFormatter().get_style_defs(".highlight")
    files.append(File.generated(config, "pygments.css", content=colours))


@event_priority(-100)  # after the search plugin has written its index
def on_post_build(config):
    """A page that is opened from the file system may load a script, but not a JSON file."""
    index = Path(config.site_dir, "search", "search_index.json")
    index.with_suffix(".js").write_text(f"var searchIndex = {read(index)};", encoding="utf-8")


def read(path):
    return path.read_text(encoding="utf-8")


def place(path):
    """Where a file of the repository is in the site."""
    if path in TOP_PAGES:
        return TOP_PAGES[path]
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return f"source/{path.lstrip('.')}.md"


def relinked(text, page, outside):
    """Point a page's links at the site's files, and add the targets beyond docs/ to `outside`."""

    def replace(match):
        if match[1] is None:
            return match[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), match[1]))
        if not (ROOT / target).exists():
            raise PluginError(f"{page} links to {match[1]}, which does not exist.")
        if place(target).startswith("source/"):
            outside.add(target)
        return "](" + posixpath.relpath(place(target), posixpath.dirname(place(page)) or ".")

    return CODE_OR_LINK.sub(replace, text)


def listing(name):
    """A page that shows a file, a notebook, or the files in a folder."""
    path = ROOT / name
    if path.is_dir():
        files = [file for file in sorted(path.glob("*.*")) if file.is_file()]
        parts = [f"## {file.name}\n\n{source(file)}" for file in files]
    elif path.suffix == ".ipynb":
        parts = [part for cell in json.loads(read(path))["cells"] for part in shown(cell)]
    else:
        parts = [source(path)]
    return "\n\n".join([f"# {name}", *parts])


def source(path):
    return fenced(read(path), LANGUAGES.get(path.suffix, "text"))


def fenced(text, language):
    return f"````{language}\n{text.rstrip()}\n````"


def shown(cell):
    """A notebook's cell as Markdown, with its printed output and its pictures."""
    text = "".join(cell["source"])
    if cell["cell_type"] == "markdown":
        yield re.sub(r"^#", "##", text, flags=re.MULTILINE)
        return
    yield fenced(text, "python")
    for output in cell["outputs"]:
        data = output.get("data", {"text/plain": output.get("text", "")})
        if "image/png" in data:
            yield f'<img alt="A plot" src="data:image/png;base64,{"".join(data["image/png"])}">'
        else:
            yield fenced("".join(data["text/plain"]), "text")
