import tempfile
from pathlib import Path

import msgspec

from cabinwatch.checks.findings import Grade
from cabinwatch.checks.power import check_sleep, check_state_folder
from cabinwatch.daemon.wake_proof import Stage, WakeProof
from support.power import FILE_DOOR, configured


def test_a_state_folder_in_ram_is_a_warning_and_refuses_sleep(tmp_path):
    config = configured(tmp_path, door=FILE_DOOR)
    assert check_state_folder(config.state_dir).grade is Grade.OK
    with tempfile.TemporaryDirectory(dir="/dev/shm") as ram:
        grade, text = check_state_folder(Path(ram, "state"))
        assert (grade, "Set state_dir" in text) == (Grade.WARNING, True)
        assert check_sleep(msgspec.structs.replace(config, state_dir=Path(ram))).grade is grade


def test_sleep_is_a_warning_until_a_wake_is_proved(tmp_path):
    assert check_sleep(configured(tmp_path, power={})).grade is Grade.OK
    assert check_sleep(configured(tmp_path, door=FILE_DOOR)).grade is Grade.OK
    assert "no door input" in check_sleep(configured(tmp_path, door=None)).words
    config = configured(tmp_path)
    grade, text = check_sleep(config)
    assert (grade, "prove-wake" in text) == (Grade.WARNING, True)
    WakeProof(config).record(Stage.PROVED)
    assert check_sleep(config).grade is Grade.OK
