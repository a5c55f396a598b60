"""The first stage: finding a function's syntax tree, and checking that it is the one that runs."""

import __future__

import ast
import contextlib
import dis
import functools
import inspect
import linecache
import re
import sys
import tokenize
from collections.abc import Iterator
from types import CodeType
from typing import Any, NamedTuple

from .ir import CompileError

Definition = ast.FunctionDef | ast.Lambda

_LONGEST_LAMBDA = 20  # lines
_TELLING = re.compile("CONST|SMALL_INT|_OP$|FAST|GLOBAL|DEREF|ATTR|METHOD")


class NoSourceError(CompileError):
    """A function whose source this process cannot see."""


class Source(NamedTuple):
    """A function's tree, with the name and the lines of its file."""

    tree: Definition
    file: str
    lines: list[str]


def _candidates(lines: list[str], code: CodeType) -> Iterator[Definition]:
    first, blank = code.co_firstlineno - 1, "\n" * (code.co_firstlineno - 1)
    if code.co_name != "<lambda>":
        with contextlib.suppress(SyntaxError, IndexError, tokenize.TokenError):
            text = "".join(inspect.getblock(lines[first:]))
            indented = text[0].isspace()
            tree = ast.parse(f"if 1:{blank}{text}" if indented else blank + text)
            yield next(node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
        return
    text = "".join(lines[first : first + _LONGEST_LAMBDA]) + "\n"
    for start in re.finditer(r"\blambda\b", text.partition("\n")[0]):
        for end in re.finditer(r"[,)\]};\n]|\bfor\b", text[start.end() :]):
            with contextlib.suppress(SyntaxError):
                piece = text[start.start() : start.end() + end.start()]
                if isinstance(
                    node := ast.parse(f"{blank}({piece}\n)", mode="eval").body, ast.Lambda
                ):
                    yield node


def _outline(code: CodeType) -> list[Any]:
    """Return the names, constants and operators of some code, which any edit would change."""
    outline: list[Any] = []
    for each in dis.get_instructions(code):
        if isinstance(each.argval, CodeType):
            outline.append(_outline(each.argval))
        elif each.opname.startswith("UNARY") or "JUMP" in each.opname:
            outline.append(each.opname)
        elif _TELLING.search(each.opname) and each.opname != "COPY_FREE_VARS":
            outline.append(each.argval if isinstance(each.argval, frozenset) else repr(each.argval))
    return outline


def _compiles_to(tree: Definition, code: CodeType) -> bool:
    if "@pytest_ar" in code.co_names:  # pytest rewrites asserts
        return True
    outer: Any = ast.parse(f"def outer({', '.join(code.co_freevars)}): pass")
    outer.body[0].body = [tree if isinstance(tree, ast.FunctionDef) else ast.Expr(tree)]
    flags = code.co_flags & __future__.annotations.compiler_flag
    try:
        again = compile(ast.fix_missing_locations(outer), "", "exec", flags, dont_inherit=True)
    except SyntaxError:
        return False
    for _ in range(2):
        again = [each for each in again.co_consts if isinstance(each, CodeType)][-1]
    return _outline(again) == _outline(code)


@functools.lru_cache(maxsize=1024)
def _read(code: CodeType, file: str, module: str) -> Source:
    seen = False
    for _ in range(2):  # the lines that Python remembers may be older than the function
        lines = linecache.getlines(file, getattr(sys.modules.get(module), "__dict__", None))
        if file == "<string>" and sys.argv[:1] == ["-c"]:
            lines = sys.orig_argv[-len(sys.argv)].splitlines(keepends=True)
        for tree in _candidates(lines, code):
            if _compiles_to(tree, code):
                return Source(tree, file, lines)
        seen |= bool(lines) and file != "<string>"
        linecache.checkcache(file)
    if seen:
        raise NoSourceError(
            f"{file} has changed since {code.co_name} was defined; import or run it again"
        )
    raise NoSourceError(
        f"the source of {code.co_name} cannot be read; define it in a file or a notebook cell"
    )


def source_of(function: Any) -> Source:
    """Return the source of a Python function."""
    return _read(function.__code__, function.__code__.co_filename, function.__module__)


@functools.lru_cache(maxsize=4096)
def local_names(scope: ast.AST) -> frozenset[str]:
    """Return the names that a function or a comprehension binds."""
    bound, outer = set(), set()
    waiting = list(ast.iter_child_nodes(scope))
    while waiting:
        match node := waiting.pop():
            case (
                ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name) | ast.FunctionDef(name=name)
            ):
                bound.add(name)
            case ast.alias():
                bound.add(node.asname or node.name.partition(".")[0])
            case ast.Nonlocal() | ast.Global():
                outer.update(node.names)
            case ast.Lambda() | ast.ListComp() | ast.GeneratorExp():
                pass
            case _:
                waiting += ast.iter_child_nodes(node)
    return frozenset(bound - outer)
