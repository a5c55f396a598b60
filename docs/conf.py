"""The manual as a Sphinx site, which `make docs` builds.

The source folder is the repository, and the pages are plain Markdown, so the same links work here
and on a git host. What only Sphinx understands is added to the pages as they are read.
"""

import inspect
import pkgutil
import re
import shutil
from pathlib import Path

import fastsel

DOCS = Path(__file__).parent

# The sidebar. Sphinx warns of a page that is missing here.
CONTENTS = {
    "Start here": "researcher analyst glossary",
    "Simulating": "own-simulator models scaling-out",
    "Selecting": "selection constraints guarantee allocate search comparing-rules",
    "Inventory": "replenishing forecasting rq ordering demand files",
    "Looking up": "command-line plots reference",
    "Background": "papers benchmarks architecture",
}

project = "fastsel"
release = fastsel.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
root_doc = "README"
include_patterns = ["README.md", "docs/**"]
exclude_patterns = [".*", "build"]  # not even searched

myst_heading_anchors = 6  # the anchors that a git host gives to headings
smartquotes = False  # which would curl the quotes of "values" and join the dashes of --flags
default_role = "py:obj"  # `name` in a docstring is a link, if there is such a name
autodoc_typehints = "none"  # the docstrings give the types
autosummary_generate = False  # see write_reference_pages
numpydoc_show_class_members = False  # autodoc lists them

html_theme = "furo"
html_title = f"fastsel {release}"
html_copy_source = html_show_copyright = False

NAMES = re.compile(r"(?:^- `fastsel\.[\w.]+`\n)+", re.MULTILINE)


def names_in(text):
    """Return the names in the bare lists of the reference."""
    return re.findall(r"`(.+)`", "".join(NAMES.findall(text)))


def write_reference_pages(app):
    """Give each name that reference.md lists a page of its docstring."""
    (DOCS / "reference").mkdir(exist_ok=True)
    for name in names_in((DOCS / "reference.md").read_text("utf-8")):
        value = pkgutil.resolve_name(name)
        if inspect.isclass(value):
            body = f".. autoclass:: {name}\n   :members:\n   :inherited-members: BaseException"
        elif inspect.ismodule(value):
            body = f".. automodule:: {name}"
        else:
            body = f".. {'autofunction' if callable(value) else 'autodata'}:: {name}"
        title, module = name.removeprefix("fastsel."), name.rpartition(".")[0]
        # An orphan stays out of the sidebar, which the theme would build anew for every page.
        heading = f":orphan:\n\n{title}\n{'=' * len(title)}"
        page = f"{heading}\n\n.. currentmodule:: {module}\n\n{body}\n"
        # Some file systems would take forecast and Forecast for one file.
        stem = f"{name}-class" if inspect.isclass(value) else name
        (DOCS / f"reference/{stem}.rst").write_text(page, "utf-8")


def summary_table(match):
    """Return a directive that tables a list of names, each with the first line of its docstring."""
    rows = "".join(f"   {name.removeprefix('fastsel.')}\n" for name in names_in(match[0]))
    table = f".. currentmodule:: fastsel\n.. autosummary::\n   :signatures: none\n\n{rows}"
    return f"```{{eval-rst}}\n{table}```\n"


def add_directives(app, page, source):
    """Add the sidebar to the README, and the tables to the reference."""
    if page == root_doc:
        for caption, pages in CONTENTS.items():
            entries = "".join(f"docs/{name}\n" for name in pages.split())
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{entries}```\n"
    elif page == "docs/reference":
        source[0] = NAMES.sub(summary_table, source[0])


def add_index(app, error):
    """Make the README the page that a web server shows first."""
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    """Connect the steps above."""
    app.connect("builder-inited", write_reference_pages)
    app.connect("source-read", add_directives)
    app.connect("build-finished", add_index)
