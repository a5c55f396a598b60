"""A shell for the tests of commands."""

import json

import pytest

from fastsel.cli import main


class Shell:
    """Runs commands in an empty folder and keeps the last one's output."""

    def __init__(self, capsys):
        self._capsys = capsys

    def run(self, line, *paths):
        words = line.split()
        try:
            status = main([words[0], *map(str, paths[:1]), *words[1:], *map(str, paths[1:])])
        except SystemExit as stop:
            status = stop.code
        self.out, self.err = self._capsys.readouterr()
        return status

    def columns(self, line, *paths):
        command, _, options = line.partition(" ")
        assert self.run(f"{command} --format json {options}", *paths) == 0, self.err
        self.facts = json.loads(self.out)
        rows = self.facts.pop("rows")
        return {name: [row[name] for row in rows] for name in rows[0]}


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Shell(capsys)
