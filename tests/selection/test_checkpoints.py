"""Saving, resuming and refusing checkpoints."""

import functools
import itertools
import json
import os
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest

import fastsel
from fastsel.selection import checkpoint
from sample_models import MODELS, assert_same_selection, noisy

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")

FIXTURES = Path(__file__).parents[1] / "fixtures"
NORMALS = fastsel.NormalModel(np.arange(40) / 8, 1)
PROCEDURES = {
    "select": lambda model, **run: fastsel.select(model, 3, budget=1500, **run),
    "paired": lambda model, **run: fastsel.select(model, 3, budget=1500, crn=True, **run),
    "ordinal": lambda model, **run: fastsel.select_ordinal(model, 2, subset=8, budget=1500, **run),
    "guaranteed": lambda model, **run: fastsel.select_guaranteed(model, 2, tolerance=0.9, **run),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


class Simulator:
    """Calls `event` before each replication. It is kept on the class, out of the fingerprint."""

    event = None

    def __call__(self, design, rng):
        Simulator.event()
        return noisy(design, rng)


def at_call(number, action):
    calls = iter(range(10**9))
    return lambda: action() if next(calls) == number else None


@pytest.fixture
def model(monkeypatch):
    monkeypatch.setattr(Simulator, "event", lambda: None)
    return fastsel.FunctionModel(Simulator(), np.arange(40) / 8)


def dawdle(calls, pipe):
    """Say when some work is done, and stall long before the end, however late the kill comes."""
    if (call := next(calls)) == 60:
        os.write(pipe, b".")
    time.sleep(1e-3 if call < 250 else 60)


def test_twenty_kills_change_nothing(path, model, monkeypatch):
    def run(**options):
        return fastsel.select(model, 3, budget=6000, increment=25, rng=1, workers=2, **options)

    unbroken, saved = run(), []
    # Saving after every task makes many of the kills land inside a write.
    monkeypatch.setattr(checkpoint, "_LEAST_INTERVAL", 0)
    monkeypatch.setattr(checkpoint, "_WAIT_PER_WRITE", 0)
    for delay in np.random.default_rng(0).uniform(0, 0.05, 20):
        ready, tell = os.pipe()
        if not (child := os.fork()):
            Simulator.event = functools.partial(dawdle, itertools.count(), tell)
            try:
                run(checkpoint=path)
            finally:
                os._exit(1)
        os.close(tell)
        os.read(ready, 1)
        os.close(ready)
        time.sleep(delay)
        os.kill(child, signal.SIGKILL)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
        with np.load(path) as stored:
            saved.append(stored["count"].sum())
    assert saved == sorted(saved)
    assert 0 < saved[-1] < 6000
    resumed = run(checkpoint=path)
    assert resumed.profile.replications == 6000 - saved[-1]
    assert_same_selection(resumed, unbroken)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("name", PROCEDURES)
def test_an_exception_keeps_the_work(path, model, name, error):
    def fail():
        raise error

    unbroken = PROCEDURES[name](model, rng=1)
    for calls in 0, 130, 320:
        Simulator.event = at_call(calls, fail)
        with pytest.raises((KeyboardInterrupt, fastsel.SimulationError)) as caught:
            PROCEDURES[name](model, rng=1, workers=1, checkpoint=path)
        partial = caught.value.selection
        assert partial.stopped_by == ("interrupt" if error is KeyboardInterrupt else "error")
        assert partial.count.sum() == partial.used >= calls / 2
        assert str(path) in caught.value.__notes__[-1]
    Simulator.event = lambda: None
    resumed = PROCEDURES[name](model, checkpoint=path)  # the seed is the file's
    assert resumed.profile.replications == unbroken.used - partial.used
    assert_same_selection(resumed, unbroken)


@pytest.mark.parametrize("name", MODELS)
def test_a_finished_run_is_repeated_for_free_and_extended(path, name):
    def run(budget, **options):
        settings = {"budget": budget, "increment": 50, "rule": "levelling", "rng": 1}
        return fastsel.select(MODELS[name](), 2, **settings, **options)

    first, again = run(300, checkpoint=path), run(300, checkpoint=path)
    assert_same_selection(first, again)
    assert again.profile.replications == 0
    assert_same_selection(run(700, checkpoint=path), run(700))


def test_an_extended_run_keeps_its_initial_and_takes_up_designs_it_had_dropped(path):
    first = fastsel.select(NORMALS, budget=200, rng=1, checkpoint=path)
    longer = fastsel.select(NORMALS, budget=20_000, checkpoint=path)
    assert (first.count.min(), longer.profile.replications) == (2, 19_800)
    assert (longer.count == 2).sum() < (first.count == 2).sum() / 2
    assert longer.best.tolist() == [0]


@pytest.mark.parametrize("name", PROCEDURES)
def test_files_of_format_1_still_open(path, name):
    """Each fixture is its procedure on NORMALS with seed 1, interrupted within a round."""
    shutil.copy(FIXTURES / f"checkpoint-1-{name}.npz", path)
    with np.load(path) as stored:
        assert json.loads(stored["header"].item())["version"] == 1
        held = stored["count"].sum() + stored["left_count"].sum()
    resumed = PROCEDURES[name](NORMALS, checkpoint=path)
    assert 0 < resumed.profile.replications == resumed.used - held < resumed.used
    if name == "guaranteed":  # it goes on with today's bounds
        assert (resumed.stopped_by, resumed.best.max() <= 8) == ("guarantee", True)
    else:
        assert_same_selection(resumed, PROCEDURES[name](NORMALS, rng=1, rule="levelling"))


@pytest.mark.parametrize("name", ["narrowing", "pairs", "failed"])
def test_files_with_skew_pairs_and_failures_still_open(path, name):
    """Each fixture is its call with seed 1, as release 0.2 left it."""
    fragile = fastsel.FunctionModel(lambda x, rng: rng.normal(1 / x), [1, 0, 2, 3])
    calls = {
        "narrowing": functools.partial(fastsel.select, NORMALS, 3),
        "pairs": functools.partial(
            fastsel.select_guaranteed, NORMALS.subset(range(4)), tolerance=0.1
        ),
        "failed": functools.partial(fastsel.select, fragile, on_failure="exclude"),
    }
    shutil.copy(FIXTURES / f"checkpoint-1-{name}.npz", path)
    with np.load(path) as stored:
        held = stored["count"].sum() + stored["left_count"].sum()
    resumed = calls[name](budget=900, checkpoint=path)
    assert 0 < resumed.profile.replications == resumed.used - held < resumed.used
    assert list(resumed.failed) == [1] * (name == "failed")


@pytest.mark.parametrize("name", MODELS)
def test_every_model_still_knows_its_format_1_file(path, name):
    shutil.copy(FIXTURES / f"checkpoint-1-{name.replace(' ', '-')}-model.npz", path)
    resumed = fastsel.select(MODELS[name](), 2, budget=130, checkpoint=path)
    assert (resumed.used, resumed.profile.replications) == (130, 30)


def assert_refused(path, message, model=NORMALS, **changes):
    before = path.read_bytes()
    with pytest.raises(fastsel.CheckpointError, match=message) as caught:
        fastsel.select(model, **{"m": 3, "budget": 500, "rng": 1} | changes, checkpoint=path)
    assert str(path) in str(caught.value)
    assert path.read_bytes() == before


@pytest.fixture
def saved(path):
    fastsel.select(NORMALS, 3, budget=500, rng=1, checkpoint=path)
    return path


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rng": 2}, "its seed is 1, not 2"),
        ({"m": 4}, "its m is 3, not 4"),
        ({"rule": "equal"}, "its rule is narrowing, not equal"),
        ({"crn": True}, "its crn is False"),
        ({"budget": 450}, "more than the budget"),
        ({"model": NORMALS.subset(range(39))}, "size is 40, not 39"),
        ({"model": fastsel.NormalModel(NORMALS.means, 2)}, "other designs or parameters"),
    ],
)
def test_another_problem_is_refused(saved, changes, message):
    assert_refused(saved, message, **changes)


def test_a_mended_function_resumes_and_a_changed_one_does_not(path):
    def of(function):
        return fastsel.FunctionModel(function, range(5))

    fastsel.select(of(lambda x, rng: x + rng.random()), 3, budget=99, rng=1, checkpoint=path)
    assert_refused(path, "gave other outputs", of(lambda x, rng: x - rng.random()))
    mended = of(lambda x, rng: rng.random() + abs(x))
    assert fastsel.select(mended, 3, budget=100, checkpoint=path).profile.replications == 1


def rewrite(path, header=(), **arrays):
    with np.load(path) as stored:
        content = dict(stored)
    content["header"] = json.dumps(json.loads(content["header"].item()) | dict(header))
    np.savez(path, **content | arrays)


def test_a_newer_format_is_refused(saved):
    rewrite(saved, {"version": 3})
    assert_refused(saved, "version 3, newer")


@pytest.mark.parametrize(
    "arrays",
    [
        {"count": np.ones((1, 39), int)},
        {"mean": np.full((1, 40), np.nan)},
        {"m2": -np.ones((1, 40))},
        {"target": np.zeros((1, 40), int)},
        {"designs": np.array([99])},
        {"designs": np.zeros(40, int)},
        {"m3": np.full((1, 40), np.inf)},
        {"header": {"failed": [[40, 0, "no such design"]]}},
        {"header": {"failed": 3}},
        {"mean": np.array([{}], object)},
    ],
)
def test_impossible_contents_are_refused(saved, arrays):
    rewrite(saved, **arrays)
    assert_refused(saved, "damaged")


def test_damage_anywhere_is_refused_or_harmless(saved):
    sound, expected = saved.read_bytes(), fastsel.select(NORMALS, 3, budget=500, rng=1)
    for content in b"", b"item,demand\n", sound[:-30], sound[: len(sound) // 2]:
        saved.write_bytes(content)
        assert_refused(saved, "damaged")
    refused = 0
    for at in range(0, len(sound), 37):
        saved.write_bytes(sound[:at] + bytes([sound[at] ^ 0x10]) + sound[at + 1 :])
        try:
            assert_same_selection(
                fastsel.select(NORMALS, 3, budget=500, checkpoint=saved), expected
            )
        except fastsel.CheckpointError:
            refused += 1
    assert refused > len(sound) / 37 / 2


def test_a_path_that_cannot_be_written_fails_before_any_work(tmp_path, model):
    Simulator.event = pytest.fail
    with pytest.raises(OSError, match="cannot be written"):
        fastsel.select(model, budget=500, checkpoint=tmp_path / "absent/run.npz")
    with pytest.raises(fastsel.CheckpointError, match="is not a file"):
        fastsel.select(model, budget=500, checkpoint=tmp_path)
