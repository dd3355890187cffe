import pytest
from click.testing import CliRunner

from cabinwatch.cli.prove_wake import prove_wake
from cabinwatch.daemon import wake_proof
from cabinwatch.daemon.wake_proof import Stage, WakeProof
from cabinwatch.errors import CabinwatchError
from cabinwatch.power import board
from support.command import cabinwatch, refusal
from support.power import FILE_DOOR, WIRED_DOOR, configured


@pytest.mark.parametrize(
    ("door", "allowed"),
    [
        (FILE_DOOR, True),
        (None, False),
        (WIRED_DOOR, False),
        ({"source": "mqtt", "topic": "door"}, False),
        ({"source": "can", "dbc": "car.dbc", "signal": "Door"}, False),
    ],
)
def test_only_a_door_by_file_needs_no_proof(tmp_path, door, allowed):
    assert WakeProof(configured(tmp_path, door=door)).progress().allows_sleep == allowed


@pytest.mark.parametrize("stage", [Stage.UNPROVED, Stage.REQUESTED, Stage.ASLEEP])
def test_a_wake_that_never_happened_cannot_be_confirmed(tmp_path, stage):
    proof = WakeProof(configured(tmp_path))
    proof.record(stage)
    with pytest.raises(CabinwatchError, match="no wake to confirm"):
        proof.confirm()


@pytest.mark.parametrize(
    ("sections", "hardware", "holds"),
    [
        ({"door": WIRED_DOOR | {"debounce_s": 1}, "power": {"sleep_after_s": 900}}, {}, True),
        ({"door": WIRED_DOOR | {"line": 22}}, {}, False),
        ({"door": WIRED_DOOR | {"invert": False}}, {}, False),
        ({"vehicle": {"id": "van"}}, {}, False),
        ({}, {"serial_number": "a copy of the card"}, False),
        ({}, {"has_poweroff_line": False}, False),
    ],
)
def test_a_proof_holds_for_one_build(tmp_path, monkeypatch, sections, hardware, holds):
    monkeypatch.setattr(board, "has_poweroff_line", lambda: True)
    WakeProof(configured(tmp_path)).record(Stage.PROVED)
    for name, value in hardware.items():
        monkeypatch.setattr(board, name, lambda value=value: value)
    assert WakeProof(configured(tmp_path, **sections)).progress().allows_sleep == holds


def test_a_request_lapses_with_time_and_with_a_reboot(tmp_path, monkeypatch):
    config = configured(tmp_path)
    WakeProof(config, lambda: 100).request()
    assert WakeProof(config, lambda: 1800).progress().stage is Stage.REQUESTED
    assert WakeProof(config, lambda: 1900).progress().stage is Stage.UNPROVED
    monkeypatch.setattr(wake_proof, "current_boot", lambda: "another")
    assert "never began" in WakeProof(config, lambda: 101).progress().text


@pytest.mark.parametrize("damage", [lambda _: "", lambda text: text.replace(":1,", ":2,", 1)])
def test_a_broken_or_newer_file_proves_nothing(tmp_path, damage):
    proof, file = WakeProof(configured(tmp_path)), tmp_path / "state/wake-proof.json"
    assert proof.record(Stage.PROVED).allows_sleep
    file.write_text(damage(file.read_text()))
    assert proof.progress().stage is Stage.UNPROVED


def test_a_link_in_the_state_folder_is_not_written_through(tmp_path):
    (tmp_path / "state").mkdir()
    (tmp_path / "other").write_text("mine")
    (tmp_path / "state/wake-proof.json").symlink_to(tmp_path / "other")
    assert WakeProof(configured(tmp_path)).request().stage is Stage.REQUESTED
    assert (tmp_path / "other").read_text() == "mine"


def test_the_command_leads_through_the_stages(tmp_path):
    def stage_after(*flags):
        result = CliRunner().invoke(prove_wake, ["--config", str(tmp_path / "car.yaml"), *flags])
        assert result.output.strip() == proof.progress().text
        return proof.progress().stage

    proof = WakeProof(configured(tmp_path))
    assert stage_after() is Stage.REQUESTED
    assert stage_after("--cancel") is Stage.UNPROVED
    proof.record(Stage.WOKE)
    assert stage_after() is Stage.WOKE, "with no terminal, nobody has said yes"
    assert stage_after("--confirm") is Stage.PROVED
    assert stage_after() is Stage.PROVED
    assert stage_after("--again") is Stage.REQUESTED


def test_the_installed_command(tmp_path):
    configured(tmp_path, door=None)
    assert "Add 'door'" in refusal("prove-wake", "--config", tmp_path / "car.yaml")
    configured(tmp_path)
    assert "shut every door" in cabinwatch("prove-wake", "--config", tmp_path / "car.yaml").stdout
