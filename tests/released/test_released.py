"""Whatever a release offered is still there. Its records may gain entries, but never change.

0.1.0.json lists the names, parameters, flags and columns of commit cb931d9. 0.1.0.pickle holds
that commit's `surface.results()`, its `surface.models()`, and each model's seeded measures.
0.2.0.json lists the names, parameters and flags of commit b568874.
"""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import fastsel
from released import surface

RECORD = json.loads((Path(__file__).parent / "0.1.0.json").read_text("utf-8"))
LATER = json.loads((Path(__file__).parent / "0.2.0.json").read_text("utf-8"))
PICKLE = (Path(__file__).parent / "0.1.0.pickle").read_bytes()


def assert_still_callable(old, new, what):
    """Old parameters keep their kind, default and position, and new ones are optional."""
    positional = [each for each in old if each[1] not in ("KEYWORD_ONLY", "VAR_KEYWORD")]
    assert new[: len(positional)] == positional, what
    assert [each for each in old if each not in new] == [], what
    added = [each for each in new if each not in old and not each[1].startswith("VAR_")]
    assert [each for each in added if each[2] == "required"] == [], what


def assert_in_order(old, new):
    assert [name for name in new if name in old] == old


def entries(kind):
    return [(record, name) for record in (RECORD, LATER) for name in record[kind]]


@pytest.mark.parametrize(("record", "module"), entries("names"))
def test_names_and_parameters(record, module):
    now = surface.names(module)
    for name, members in record["names"][module].items():
        for member, parameters in members.items():
            if name in ("select", "evaluate"):  # 10 is still accepted, and the budget sets None
                parameters = [[*p[:2], "None"] if p[0] == "initial" else p for p in parameters]
            assert_still_callable(parameters, now[name][member], f"{name}.{member}")


@pytest.mark.parametrize(("record", "command"), entries("flags"))
def test_flags(record, command):
    now = surface.flags()[command]
    for flag, old in record["flags"][command].items():
        assert now[flag]["nargs"] == old["nargs"], flag
        if now[flag]["choices"] is not None:
            assert old["choices"] is not None, flag
            assert set(old["choices"]) <= set(now[flag]["choices"]), flag


@pytest.mark.parametrize("line", RECORD["output"])
def test_output_columns(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old, now = RECORD["output"][line], surface.output(line)
    assert_in_order(old["columns"], now["columns"])
    assert set(old["facts"]) <= set(now["facts"])


def test_result_tables():
    now = surface.frames(surface.results())
    for name, columns in RECORD["frames"].items():
        assert_in_order(columns, now[name])


def test_pickled_results_load_whole():
    results = pickle.loads(PICKLE)["results"]
    assert [type(old) for old in results] == [type(new) for new in surface.results()]
    for result in results:
        assert repr(result)
        for field in dataclasses.fields(result):
            getattr(result, field.name)
    for name, columns in surface.frames(results).items():
        assert_in_order(RECORD["frames"][name], columns)


def test_pickled_and_new_models_give_the_released_outputs():
    stored = pickle.loads(PICKLE)
    for old, new, runs in zip(stored["models"], surface.models(), stored["runs"], strict=True):
        for model in old, new:
            again = fastsel.measure(model, 5, rng=1)
            assert again.dtype == runs.dtype
            # Not to the bit, since processors without fused multiply-add round otherwise.
            np.testing.assert_allclose(again.view(float), runs.view(float), rtol=1e-5)
