"""A checkpoint is not resumed after something that the function reads has changed."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastsel

FIXTURES = Path(__file__).parents[1] / "fixtures"
LAW, PRICES = stats.norm(0, 1), pd.Series(np.arange(30.0))


def helper(x):
    return x


def simulator(design, rng):
    return helper(PRICES[design]) + LAW.rvs(random_state=rng)


@pytest.fixture
def run(tmp_path):
    def run(function, designs, each):
        model = fastsel.FunctionModel(function, designs)
        options = {"initial": 2, "budget": each * len(model), "checkpoint": tmp_path / "run.npz"}
        return fastsel.select(model, rng=1, workers=1, **options)

    return run


@pytest.mark.parametrize(
    ("name", "value"),
    [("LAW", stats.norm(0, 2)), ("PRICES", PRICES.replace(27, 0)), ("helper", lambda x: -x)],
)
def test_a_changed_global_is_noticed(run, monkeypatch, name, value):
    run(simulator, range(30), 3)
    assert run(simulator, range(30), 4).profile.replications == 30
    monkeypatch.setitem(globals(), name, value)
    with pytest.raises(fastsel.CheckpointError, match="gave other outputs"):
        run(simulator, range(30), 5)


def test_a_changed_file_is_noticed(run, tmp_path):
    def read(path, rng):
        return float(path.read_text()) + rng.random()

    paths = [tmp_path / f"{i}.txt" for i in range(12)]
    for path in paths:
        path.write_text("1")
    run(read, paths, 3)
    paths[-1].write_text("2")
    with pytest.raises(fastsel.CheckpointError, match="design 11"):
        run(read, paths, 4)


@pytest.mark.parametrize(
    "make", [lambda i: Path(f"{i}.csv"), lambda i: pd.Timestamp(2024, 1, i), pd.Timedelta]
)
def test_other_designs_are_noticed_whatever_they_are(run, make):
    def noise(design, rng):
        return rng.random()

    run(noise, [make(1), make(2)], 3)
    assert run(noise, [make(1), make(2)], 4).profile.replications == 2
    with pytest.raises(fastsel.CheckpointError, match="other designs"):
        run(noise, [make(1), make(3)], 5)


def test_a_function_with_randomness_of_its_own_resumes_with_a_warning(run):
    def unseeded(design, rng):
        return np.random.default_rng().random()

    run(unseeded, range(3), 3)
    with pytest.warns(UserWarning, match="not from rng"):
        assert run(unseeded, range(3), 4).used == 12


def test_witnesses_are_spread_over_many_designs(run, tmp_path):
    run(lambda x, rng: rng.random(), range(1000), 2)
    with np.load(tmp_path / "run.npz") as stored:
        assert stored["witnesses"][:, 1].tolist() == list(range(0, 1000, 4))
        assert json.loads(stored["header"].item())["version"] == 1


def priced(design, rng):
    return design["servers"] * design["rate"] + rng.random()


RELEASED = {
    "frame": lambda: fastsel.FunctionModel(
        priced, pd.DataFrame({"servers": [1, 2], "rate": [0.5, 0.3]})
    ),
    "float32-costs": lambda: fastsel.SSModel(
        [(1, 9), (2, 9)], fastsel.Costs(9, np.float32(0.1), 3), demand=[1, 4], periods=9
    ),
}


@pytest.mark.parametrize("name", RELEASED)
def test_released_files_open_though_their_inputs_are_now_read_otherwise(tmp_path, name):
    path = shutil.copy(FIXTURES / f"checkpoint-1-{name}.npz", tmp_path)
    assert fastsel.select(RELEASED[name](), budget=60, checkpoint=path).profile.replications == 10
