import os
import stat

import pytest

from cabinwatch.config import load_config
from cabinwatch.daemon import last_good
from cabinwatch.daemon.last_good import COPY_NAME, load_or_fall_back
from cabinwatch.errors import CabinwatchError

GOOD = """\
vehicle: {id: car}
ignition: {source: file, path: ignition}
mqtt: {username: car, password: hunter2}
state_dir: "my state"  # Beside this file.
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(last_good, "SERVICE_STATE_DIR", tmp_path / "service")
    (tmp_path / "cabinwatch.yaml").write_text(GOOD)
    return tmp_path / "cabinwatch.yaml"


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("ignition: {", "ignitoin: {", "ignitoin"),
        ("state_dir:", "state_dri:", "state_dri"),
        ("{id: car}", "{id: car", "line"),
        ("mqtt:", "\tmqtt:", "line 3"),
        ("password: hunter2", "password hunter2", "line 3"),
    ],
)
def test_a_typo_runs_on_what_last_worked_and_is_named(path, right, wrong, named):
    config, faults = load_or_fall_back(path)
    assert not faults
    path.write_text(GOOD.replace(right, wrong))
    for _ in range(2):
        older, faults = load_or_fall_back(path)
        assert older == config
        assert named in faults["config_unusable"]
        assert "hunter2" not in faults["config_unusable"]
    with pytest.raises(CabinwatchError):
        load_config(path)  # As doctor and the installer do.


@pytest.mark.parametrize(
    "line", ["state_dir: {}", "state_dir : '{}'  # Mine.", '"state_dir":\n  {}']
)
def test_a_state_folder_anywhere_is_found_by_its_line_in_the_broken_file(path, line):
    good = GOOD.replace('state_dir: "my state"', line.format(path.parent / "far/my car"))
    path.write_text(good)
    config, _ = load_or_fall_back(path)
    path.write_text(good.replace("{id: car}", "{id: car"))
    assert load_or_fall_back(path)[0] == config


@pytest.mark.parametrize("damage", [b"", b"\0" * 99, b"\xff\xfe\xfd\xfc", None])
def test_the_service_outlives_a_file_that_is_ruined_or_gone(path, damage):
    path.write_text(GOOD.replace("my state", "service/car"))
    config, _ = load_or_fall_back(path)
    path.unlink()
    if damage is not None:
        path.write_bytes(damage)
    assert load_or_fall_back(path)[0] == config


def test_the_copy_is_private_follows_the_original_and_is_not_rewritten_in_vain(path):
    copy = load_or_fall_back(path)[0].state_dir / COPY_NAME
    written = copy.stat()
    load_or_fall_back(path)
    assert copy.stat().st_ino == written.st_ino
    path.write_text(GOOD.replace("id: car", "id: van"), encoding="utf-16")
    load_or_fall_back(path)
    assert stat.S_IMODE(written.st_mode) == stat.S_IMODE(copy.stat().st_mode) == 0o600
    path.write_text(GOOD + "typo")
    assert load_or_fall_back(path)[0].vehicle.id == "van"


@pytest.mark.parametrize("copy_is", ["missing", "damaged", "of another file", "another user's"])
def test_without_a_copy_to_trust_the_typo_is_refused(path, monkeypatch, copy_is):
    copy = load_or_fall_back(path)[0].state_dir / COPY_NAME
    if copy_is == "missing":
        copy.unlink()
    elif copy_is == "damaged":
        copy.write_bytes(copy.read_bytes()[:50])
    elif copy_is == "of another file":
        path = path.with_name("van.yaml")
    else:
        monkeypatch.setattr(os, "geteuid", lambda: copy.stat().st_uid + 1)
    path.write_text(GOOD + "zoen: {}")
    with pytest.raises(CabinwatchError, match="zoen"):
        load_or_fall_back(path)


def test_a_copy_that_cannot_be_kept_does_not_stop_the_watch(path, caplog):
    path.with_name("my state").touch()
    assert load_or_fall_back(path) == (load_config(path), {})
    assert "Cannot keep a copy" in caplog.text
