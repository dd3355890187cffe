"""The judge that is shipped is the one that the repository describes."""

from importlib.resources import files
from pathlib import Path

import msgspec
import numpy as np
import pytest

from cabinwatch.detection.front_end import motion
from cabinwatch.detection.life import matched, signs
from cabinwatch.detection.life.judge import Judge
from cabinwatch.detection.life.search import LIKELY
from cabinwatch.detection.network import FILE_NAME, Network, shipped
from cabinwatch.training.judge_file import JudgeFile, origins
from cabinwatch.training.manifest import SHIPPED_MANIFEST, load_manifest, verify
from cabinwatch.training.probe import changed_signs

TEXT = files("cabinwatch.detection").joinpath(FILE_NAME).read_bytes()
RECORD = msgspec.json.decode(TEXT, type=JudgeFile).training


def test_every_sign_is_computed_as_it_was_in_training():
    assert changed_signs(RECORD.probe_signs) == [], "Train the judge again: see docs/detection.md."


@pytest.mark.parametrize(
    ("module", "name", "value", "sign"),
    [
        (motion, "_MTI_HZ", 0.255, "life.drift"),
        (motion, "_CELL_M", 0.15, "bustle.width"),
        (signs, "_taper", lambda length, _: np.ones(length), "life.share_above"),
        (matched, "_pulses", lambda range_m: np.eye(len(range_m)).repeat(2, 1), "life.evidence"),
    ],
)
def test_a_change_to_a_sign_or_to_a_stage_before_it_shows(monkeypatch, module, name, value, sign):
    monkeypatch.setattr(module, name, value)
    assert sign in changed_signs(RECORD.probe_signs)


def test_it_was_trained_on_the_manifest():
    assert RECORD.datasets == origins(load_manifest(SHIPPED_MANIFEST))


def test_the_manifest_names_the_real_recordings(shared):
    manifest = load_manifest(SHIPPED_MANIFEST)
    verify(manifest, shared / "data")
    assert len(manifest.entries) == 86


def test_people_whom_it_had_not_met_were_found():
    people = RECORD.held_out["People, as recorded"]
    assert people.ever_occupied == people.trials > 70


def test_it_knows_real_bodies():
    """The rows are statistics of real people, so this needs none of their recordings."""
    heading, *rows = Path(__file__).with_name("real_signs.csv").read_text().splitlines()
    assert heading.split(",") == list(signs.SIGNS)
    odds = [Judge(shipped()).weigh(row) for row in np.loadtxt(rows, delimiter=",")]
    assert len(odds) > 100
    assert np.mean([each.possible > LIKELY for each in odds]) > 0.97
    assert np.mean([each.sure > LIKELY for each in odds]) > 0.97


def test_the_compiled_network_equals_its_matrices_on_wild_signs_too():
    life, rng = shipped().life, np.random.default_rng(0)
    low, high = np.array([(sign.low, sign.high) for sign in life.signs]).T
    wild = rng.uniform(2 * low - high, 2 * high - low)
    wild[:3] = np.nan, np.inf, -np.inf
    values = np.fmin(np.fmax(wild, low), high)
    for layer in life.layers:
        scores = values @ layer.weights + layer.biases
        values = np.maximum(scores, 0)
    assert Network(life, list(signs.SIGNS)).scores(wild) == pytest.approx(scores)


def test_no_weight_is_so_small_that_a_processor_is_slow_on_it():
    layers = [*shipped().life.layers, *shipped().bustle.layers]
    sizes = abs(np.concatenate([np.ravel(layer.weights) for layer in layers]))
    assert sizes[sizes > 0].min() > 1e-12
