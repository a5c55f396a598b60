"""Every code block of the README and the docs runs, and so does every example."""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLES = sorted(ROOT.glob("examples/*.py"))
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:python -m )?fastsel\b(?:.*\\\n)*.*)", re.MULTILINE)
LINK = re.compile(r"\]\((?!\w+:)([^)#]+)")


def in_repository(path):
    return path.relative_to(ROOT).as_posix()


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


def run_command(line):
    fastsel = f"{shlex.quote(sys.executable)} -m fastsel"
    command = fastsel + line.partition("fastsel")[2]
    done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, f"{line}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=in_repository)
def test_page_runs(page, empty_folder, monkeypatch):
    script = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    text = page.read_text(encoding="utf-8")
    for block in FENCED.finditer(text):
        language, code = block[1], textwrap.dedent(block[2])
        if language == "python":
            lines_before = "\n" * text.count("\n", 0, block.start(2))  # for true tracebacks
            exec(compile(lines_before + code, page, "exec"), vars(script))
        elif language == "console":
            for line in COMMAND.findall(code):
                run_command(line)


@pytest.mark.parametrize("page", PAGES, ids=in_repository)
def test_links_lead_somewhere(page):
    links = LINK.findall(FENCED.sub("", page.read_text(encoding="utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("example", EXAMPLES, ids=in_repository)
def test_example_runs(example, empty_folder):
    done = subprocess.run([sys.executable, example], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
