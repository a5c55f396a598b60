"""Every code block of the README and the docs runs and prints what it shows; every example runs.

With REDRAW=1, as `make pictures` sets it, the pictures that they draw replace those in docs/images.
"""

import doctest
import importlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import types
from pathlib import Path

import pytest
from PIL import Image

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLES = sorted(ROOT.glob("examples/*.py"))
PICTURES = ROOT / "docs/images"
REDRAW = bool(os.environ.get("REDRAW"))
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(  # and the output that is shown under it
    r"^\$ ((?:python -m )?fastsel\b(?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE
)
LINK = re.compile(r"\]\((?!\w+:)([^)#]+)")
PICTURE = re.compile(r"\]\((?:docs/)?images/([^)]+)\)")
LOOSELY = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS


def in_repository(path):
    return path.relative_to(ROOT).as_posix()


def pictures_of(source):
    """Return the pictures of the manual that a page or an example names in its code."""
    text = source.read_text("utf-8")
    code = text if source.suffix == ".py" else "".join(x[2] for x in FENCED.finditer(text))
    shown = {name for page in PAGES for name in PICTURE.findall(page.read_text("utf-8"))}
    return {name for name in shown if re.search(rf"[\s\"']{re.escape(name)}\b", code)}


def to_run(sources):
    return [source for source in sources if not REDRAW or pictures_of(source)]


def collect_pictures(source):
    for name in pictures_of(source):
        with Image.open(name) as drawn:
            if REDRAW:  # a palette makes the file a third of the size
                small = drawn.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
                small.save(PICTURES / name, optimize=True)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """Work where only the example data is, both by its bare names and under examples/data."""
    data = ROOT / "examples/data"
    if data.exists():
        shutil.copytree(data, tmp_path / "examples/data")
        shutil.copytree(data, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


def run_command(line, shown):
    fastsel = f"{shlex.quote(sys.executable)} -m fastsel"
    command = fastsel + line.partition("fastsel")[2]
    done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, f"{line}\n{done.stderr}"
    if shown.strip():
        printed = done.stderr + done.stdout  # notes come first
        agrees = doctest.OutputChecker().check_output(shown, printed, LOOSELY)
        assert agrees, f"{line}\nprints:\n{printed}"


def run_session(code, names, page, line):
    session = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), line)
    session.globs = names  # not a copy, since later blocks go on from this one
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=LOOSELY)
    assert not runner.run(session, out=report.append, clear_globs=False).failed, "".join(report)


@pytest.mark.parametrize("page", to_run(PAGES), ids=in_repository)
def test_page_runs(page, empty_folder, monkeypatch):
    script = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    text = page.read_text(encoding="utf-8")
    for block in FENCED.finditer(text):
        language, code = block[1], textwrap.dedent(block[2])
        lines_before = text.count("\n", 0, block.start(2))  # for true tracebacks
        if language == "python":
            exec(compile("\n" * lines_before + code, page, "exec"), vars(script))
        elif language == "pycon":
            run_session(code, vars(script), page, lines_before)
        elif language == "console":
            for line, shown in COMMAND.findall(code):
                run_command(line, shown)
    collect_pictures(page)


@pytest.mark.parametrize("example", to_run(EXAMPLES), ids=in_repository)
def test_example_runs(example, empty_folder):
    done = subprocess.run([sys.executable, example], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    collect_pictures(example)


@pytest.mark.parametrize("page", PAGES, ids=in_repository)
def test_links_lead_somewhere(page):
    links = LINK.findall(FENCED.sub("", page.read_text(encoding="utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_picture_is_shown_and_can_be_redrawn():
    drawn = set().union(*map(pictures_of, PAGES + EXAMPLES))
    assert {path.name for path in PICTURES.iterdir()} == drawn


def test_the_reference_lists_every_public_name():
    def find(dotted):
        module, _, name = dotted.rpartition(".")
        return getattr(importlib.import_module(module), name)

    text = (ROOT / "docs/reference.md").read_text("utf-8")
    listed = {id(find(name)) for name in re.findall(r"^- `(fastsel\.[\w.]+)`$", text, re.MULTILINE)}
    packages = [in_repository(path.parent) for path in ROOT.glob("fastsel/**/__init__.py")]
    public = [
        f"{package}.{name}"
        for package in (folder.replace("/", ".") for folder in packages)
        for name in getattr(importlib.import_module(package), "__all__", ())
    ]
    assert {"fastsel.select", "fastsel.plot.forecast"} <= set(public)
    assert [name for name in public if id(find(name)) not in listed] == []
