import hashlib
from pathlib import Path

import msgspec
import numpy as np
import pytest
from click.testing import CliRunner

from cabinwatch.detection.network import Network, Trained, shipped
from cabinwatch.errors import CabinwatchError
from cabinwatch.recordings.writer import RecordingWriter
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from cabinwatch.training.__main__ import main
from cabinwatch.training.examples import Examples
from cabinwatch.training.fitting import fit
from cabinwatch.training.judge_file import JudgeFile
from cabinwatch.training.manifest import manifest_of_index
from support.cabin import detect, scene

HEADING = "file,occupied,fps,near_m,far_m,person\n"


def train(*options):
    return CliRunner().invoke(main, ["--cars", "3", "--jobs", "1", *map(str, options)])


@pytest.fixture
def recordings(tmp_path):
    rows = [HEADING]
    for name, occupied in (("adult", 1), ("empty", 0)):
        with RecordingWriter(tmp_path / name, DEFAULT_FORMAT) as writer:
            writer.write(scene(name, 40))
        rows.append(f"{name},{occupied},17.0494,0.3,1.8,{name}\n")
    (tmp_path / "index.csv").write_text("".join(rows))
    return tmp_path


def manifest_for(folder):
    path = folder / "manifest.yaml"
    path.write_bytes(msgspec.yaml.encode(manifest_of_index(folder)))
    return path


def test_a_manifest_and_a_seed_give_one_judge_that_records_them(recordings):
    first, second, signs = (recordings / name for name in ("1.json", "2.json", "signs.csv"))
    options = "--recordings", recordings, "--seed", 5
    result = train(*options, "--output", first, "--real-signs", signs)
    assert "| People, as recorded | 1 |" in result.output
    manifest = manifest_for(recordings)
    assert train(*options, "--manifest", manifest, "--output", second, "--jobs", 2).exit_code == 0
    assert first.read_bytes() == second.read_bytes()
    record = msgspec.json.decode(first.read_bytes(), type=JudgeFile).training
    assert (record.seed, record.cars, record.held_out["People, as recorded"].trials) == (5, 3, 1)
    adult = hashlib.sha256((recordings / "adult").read_bytes()).hexdigest()
    assert record.datasets[0].sha256["adult"] == adult
    assert len(signs.read_text().splitlines()) == 3
    trained = msgspec.json.decode(first.read_bytes(), type=Trained)
    assert len(detect(scene("infant", 20), _trained=trained)) == 20


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(Path.unlink, "is missing"), (lambda path: path.write_bytes(b"other"), "is not the file")],
)
def test_a_recording_that_is_not_the_manifests_is_refused(recordings, spoil, message):
    manifest = manifest_for(recordings)
    spoil(recordings / "adult")
    result = train("--recordings", recordings, "--manifest", manifest, "--leave-out")
    assert result.exit_code == 1
    assert f"adult {message}" in result.output


def test_a_wrong_row_of_the_index_is_named(tmp_path):
    (tmp_path / "index.csv").write_text(HEADING + "a.dat,yes,17,0.3,1.8,\n")
    result = train("--recordings", tmp_path, "--output", tmp_path / "judge.json")
    assert result.exit_code == 1
    assert "index.csv, line 2" in result.output


def test_the_network_learns_in_the_signs_own_units_and_not_from_who_is_left_out():
    rng, examples = np.random.default_rng(0), Examples()
    for level in rng.uniform(900, 1100, 6000):
        examples.add(np.array([level]), int(level > 1000), "kept")
        for _ in range(2):
            examples.add(np.array([level]), int(level < 1000), "left out")

    def says(level, without=()):
        parameters = fit(examples.without(without), ["level"], hidden=(8,), seed=0)
        return Network(parameters, ["level"]).scores(np.array([level])).argmax()

    assert [says(level, without=["left out"]) for level in (950, 1050, 1e9)] == [0, 1, 1]
    assert says(1050) == 0


def test_a_judge_that_was_trained_on_other_signs_is_refused():
    with pytest.raises(CabinwatchError, match="Train it again"):
        Network(shipped().life, ["strength"])
