"""The public names, and the direction of imports."""

import ast
import importlib.util
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import fastsel
import fastsel_kernels

# A module may import from its own part and from those of an earlier tier.
TIERS = [
    "core",
    "demand",
    "models",
    "selection",
    "inventory",
    "plot problems files",
    "papers",
    "cli",
]
RANKS = {part: rank for rank, tier in enumerate(TIERS, 2) for part in tier.split()}


def part_of(module):
    package, _, rest = module.partition(".")
    part = rest.partition(".")[0]
    if package == "fastsel_kernels":
        return 0, package
    return (RANKS[part], part) if part in RANKS else (1, package)


def imports_of(package):
    root = Path(package.__file__).parent
    for path in set(root.rglob("*.py")) - {root / "__init__.py", root / "__main__.py"}:
        module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                name = "." * node.level + (node.module or "")
                source = importlib.util.resolve_name(name, module.rpartition(".")[0])
                yield from ((module, f"{source}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)


@pytest.mark.parametrize("package", [fastsel, fastsel_kernels])
def test_imports_run_one_way(package):
    own = [pair for pair in imports_of(package) if pair[1].startswith("fastsel")]
    crossing = [(a, b) for a, b in own if part_of(a) != part_of(b)]
    assert len(own) > 100
    assert [(a, b) for a, b in crossing if part_of(a)[0] <= part_of(b)[0]] == []


@pytest.mark.parametrize(
    "module", ["fastsel", "fastsel.problems", "fastsel.plot", "fastsel.papers"]
)
def test_every_public_function_and_class_has_an_example(module):
    module = importlib.import_module(module)
    public = {name: getattr(module, name) for name in module.__all__}
    documented = (name for name, value in public.items() if callable(value))
    assert [name for name in documented if ">>>" not in inspect.getdoc(public[name])] == []


def test_the_package_never_imports_its_command_line():
    code = "import sys, fastsel; fastsel.read_demand; print('fastsel.cli' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_few_files_lie_loose_and_the_command_line_is_thin():
    ours, kernels = (Path(package.__file__).parent for package in (fastsel, fastsel_kernels))
    for folder, most in (ours, 4), (kernels, 3), (Path(__file__).parent, 8):
        assert len(list(folder.glob("*.py"))) <= most
    assert sum(path.read_text("utf-8").count("\n") for path in ours.glob("cli/**/*.py")) <= 1800
