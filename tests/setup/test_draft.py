import os
import stat
from importlib.resources import files

import pytest

from cabinwatch.config import load_config
from cabinwatch.daemon.last_good import load_or_fall_back
from cabinwatch.errors import CabinwatchError
from cabinwatch.setup.draft import Difference, Draft

EXAMPLE = files("cabinwatch").joinpath("examples/cabinwatch.yaml").read_text()
MINE = """\
vehicle: {id: van}
ignition: {source: file, path: key}
alarm:
  repeat_s: 45  # I sleep deeply.
mqtt: {username: van, password: hunter2}
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "car.yaml").write_text(MINE)
    return tmp_path / "car.yaml"


def test_saving_keeps_other_keys_a_backup_and_who_may_read(path):
    path.chmod(0o640)
    group = 4242 if os.geteuid() == 0 else os.getegid()
    os.chown(path, -1, group)
    draft = Draft(path)
    draft.change({"zone.far_m": 2.1})
    assert path.read_text() == MINE
    backup = draft.save()
    assert path.read_text() == MINE + "\nzone:\n  far_m: 2.1\n"
    assert backup.read_text() == MINE
    for each in (path, backup):
        assert (stat.S_IMODE(each.stat().st_mode), each.stat().st_gid) == (0o640, group)


def test_an_edit_made_meanwhile_is_kept(path):
    draft = Draft(path)
    draft.change({"zone.far_m": 2.1})
    path.write_text(MINE.replace("45", "50"))
    draft.save()
    assert (load_config(path).alarm.repeat_s, load_config(path).zone.far_m) == (50, 2.1)


def test_a_first_file_is_private(tmp_path):
    draft = Draft(tmp_path / "new/car.yaml")
    assert (draft.untouched, draft.save()) == (True, None)
    assert stat.S_IMODE(draft.path.stat().st_mode) == 0o600


def test_differences_hide_secrets(path):
    draft = Draft(path)
    draft.change({"mqtt.password": "swordfish", "vehicle.name": "Van"})
    assert draft.differences() == [
        Difference("vehicle.name", None, "Van"),
        Difference("mqtt.password", "(secret)", "(secret)"),
    ]


def test_a_wrong_change_is_refused_and_forgotten(path):
    draft = Draft(path)
    with pytest.raises(CabinwatchError, match=r"^zone.far_m: '11' is out of range"):
        draft.change({"zone.far_m": 11})
    assert (draft.differences(), draft.save()) == ([], None)


def test_a_full_card_leaves_the_file_and_the_draft(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    draft = Draft(path)
    draft.change({"zone.far_m": 2.1})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(CabinwatchError, match="No space left"):
        draft.save()
    assert (path.read_text(), len(draft.differences())) == (MINE, 1)


def test_each_new_car_gets_an_id_of_its_own(tmp_path):
    (tmp_path / "installed.yaml").write_text(EXAMPLE)
    drafts = [Draft(tmp_path / name) for name in ("a.yaml", "b.yaml", "installed.yaml")]
    ids = {draft.config.vehicle.id for draft in drafts}
    assert len(ids - {"family-car"}) == 3
    drafts[0].save()
    assert Draft(tmp_path / "a.yaml").config.vehicle.id == drafts[0].config.vehicle.id


def test_a_car_that_is_in_use_keeps_even_the_examples_id(path):
    path.write_text(EXAMPLE.replace("far_m: 1.8", "far_m: 2.0"))
    draft = Draft(path)
    assert (draft.config.vehicle.id, draft.differences()) == ("family-car", [])


def test_removing_the_last_section_is_not_taken_for_a_file_cut_short(path):
    path.write_text(f"{MINE}state_dir: state\n")
    for after_s in (1800, None, 600, None):
        draft = Draft(path)
        draft.change({"power.sleep_after_s": after_s})
        draft.save()
        config, faults = load_or_fall_back(path)
        assert (config.power.sleep_after_s, faults) == (after_s, {})
