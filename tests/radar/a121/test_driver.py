"""The A121's driver against the emulated XM125, on a pty."""

import json
import threading

import numpy as np
import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from cabinwatch.frames import Frames
from cabinwatch.radar.a121 import session
from cabinwatch.radar.connect import open_radar
from cabinwatch.radar.interface import (
    CancelledError,
    RadarBusyError,
    RadarError,
    RadarMissingError,
)
from cabinwatch.radar.settings import RadarSettings
from support.command import wait_for
from support.emulator import numbered_xm125, read_frames, settings_for

# As acconeer-exptool 7.18.2 sent them. scripts/check-acconeer compares with the client itself.
ACCONEERS_COMMANDS = [
    b'{"cmd":"get_system_info"}',
    b'{"cmd":"get_sensor_info"}',
    b'{"cmd":"set_uart_baudrate","baudrate":921600}',
    b'{"groups":[[{"sensor_id":1,"config":{"sweep_rate":0.0,"frame_rate":17.0,'
    b'"continuous_sweep_mode":false,"double_buffering":false,"inter_frame_idle_state":"deep_sleep",'
    b'"inter_sweep_idle_state":"ready","sweeps_per_frame":8,"subsweeps":[{"start_point":120,'
    b'"num_points":46,"step_length":24,"profile":3,"hwaas":32,"receiver_gain":16,"enable_tx":true,'
    b'"enable_loopback":false,"phase_enhancement":true,"iq_imbalance_compensation":false,'
    b'"prf":"15_6_MHz"}]}}]],"cmd":"setup"}',
    b'{"cmd":"start_streaming"}',
    b'{"cmd":"stop_streaming"}',
]


@pytest.fixture(autouse=True)
def _short_break(monkeypatch):
    monkeypatch.setattr(session, "SETTLE_S", 0.1)


@pytest.fixture
def xm125(tmp_path):
    with numbered_xm125(tmp_path, speed=10) as emulator:
        yield emulator


def assert_in_place(frames):
    """Each sample is in its bin, and each frame at its time, but for the rounding to counts."""
    assert abs(frames.samples.imag - np.arange(frames.samples.shape[1])).max() <= 0.5
    assert np.ptp(frames.samples.real - frames.counters[:, None]) <= 1


def gains(xm125):
    setups = [json.loads(line) for line in list(xm125.commands) if b'"setup"' in line]
    return [each["groups"][0][0]["config"]["subsweeps"][0]["receiver_gain"] for each in setups]


def test_it_streams_with_the_commands_of_acconeers_client(xm125):
    with open_radar(settings_for(xm125)) as radar:
        frames = read_frames(radar, 50)
    wait_for(lambda: not xm125.streaming)
    assert list(xm125.commands) == ACCONEERS_COMMANDS
    assert frames.counters.tolist() == list(range(1, len(frames) + 1))
    assert_in_place(frames)
    axes = radar.frame_format
    assert (axes.frame_rate_hz, axes.carrier_hz) == (17, 60.5e9)
    assert axes.range_m[[0, 1, -1]] == pytest.approx([0.3003, 0.3603, 3.0027], abs=1e-4)
    assert radar.description.startswith("xm125 a121-v1.12.0 on ")


def test_older_firmware_is_not_sent_a_key_that_it_lacks(tmp_path):
    with numbered_xm125(tmp_path, version="1.9.0") as xm125, open_radar(settings_for(xm125)):
        assert b"iq_imbalance" not in b"".join(xm125.commands)


@pytest.mark.parametrize("hears_breaks", [True, False])
def test_it_takes_over_a_module_that_a_crash_left_streaming(tmp_path, monkeypatch, hears_breaks):
    with numbered_xm125(tmp_path, speed=3, hears_breaks=hears_breaks) as xm125:
        with monkeypatch.context() as crash:
            crash.setattr(session.Session, "halt", lambda _: None)
            with open_radar(settings_for(xm125, end_m=2)) as radar:
                read_frames(radar, 3)
        assert xm125.streaming
        with open_radar(settings_for(xm125)) as radar:
            assert_in_place(read_frames(radar, 10))


def test_a_warming_car_is_calibrated_for_within_the_stream(xm125):
    with open_radar(settings_for(xm125)) as radar:
        batches = [read_frames(radar, 5)]
        xm125.heat(20)
        while xm125.server.calibrated_at_c != 45:
            batches.append(read_frames(radar, 1))
        frames = Frames.join([*batches, read_frames(radar, 20)])
    assert gains(xm125) == [16, 16]
    assert_in_place(frames)
    assert (np.diff(frames.counters) > 1).sum() == 1


def test_saturation_lowers_the_gain_and_no_clipped_frame_is_passed_on(xm125):
    xm125.dazzle(80_000)
    with open_radar(settings_for(xm125)) as radar:
        frames = read_frames(radar, 10)
    assert gains(xm125) == [16, 12, 8]
    assert frames.samples[:, 0].real == pytest.approx(20_100, rel=0.01)


def test_saturation_that_no_gain_mends_is_named(xm125):
    xm125.dazzle(1e7)
    with open_radar(settings_for(xm125)) as radar, pytest.raises(RadarError, match="dazzled"):
        radar.read_or_fail()
    assert gains(xm125) == [16, 12, 8, 4, 0]


def test_calibration_that_never_holds_is_named(xm125):
    answer = xm125.server.answer
    xm125.server.answer = lambda line: (answer(line), xm125.heat(20))[0]
    with open_radar(settings_for(xm125)) as radar, pytest.raises(RadarError, match="over and"):
        radar.read_or_fail()


def test_junk_and_loss_show_as_gaps(xm125):
    with open_radar(settings_for(xm125)) as radar:
        xm125.send_junk(b'{"status":"ok","payload_size":77}\n\xff{' * 3)
        xm125.lose(0.2)
        frames = read_frames(radar, 80)
    assert_in_place(frames)
    assert frames.counters[-1] > len(frames)


@pytest.mark.parametrize(
    ("command", "answer", "complaint"),
    [
        (b'"setup"', {"status": "error", "message": "no\x1b"}, r"refused its settings \(no\)"),
        (b'"setup"', {"status": "ok", "metadata": [[]]}, "other frames than it was told"),
        (b"sensor_info", {"status": "ok", "sensor_info": [{"connected": False}]}, "no sensor"),
    ],
)
def test_a_bad_answer_is_explained(xm125, command, answer, complaint):
    usual = xm125.server.answer
    xm125.server.answer = lambda line: answer if command in line else usual(line)
    with pytest.raises(RadarError, match=complaint), open_radar(settings_for(xm125)):
        pass
    assert not xm125.streaming


def test_firmware_from_before_the_first_release_is_refused(tmp_path):
    with (
        numbered_xm125(tmp_path, version="0.8.0") as xm125,
        pytest.raises(RadarError, match=r"v0\.8\.0\. Flash it"),
        open_radar(settings_for(xm125)),
    ):
        pass


@pytest.mark.parametrize(
    ("keys", "sweeps"),
    [({}, 1), ({"end_m": 2}, 2), ({"end_m": 1.5, "frame_rate_hz": 10}, 8)],
)
def test_a_slow_uart_gets_fewer_sweeps_of_more_samples(xm125, keys, sweeps):
    with open_radar(settings_for(xm125, baud_rate=115200, **keys)) as radar:
        assert_in_place(read_frames(radar, 20))
    (setup,) = [json.loads(line) for line in list(xm125.commands) if b'"setup"' in line]
    config = setup["groups"][0][0]["config"]
    (subsweep,) = config["subsweeps"]
    assert (config["sweeps_per_frame"], subsweep["hwaas"]) == (sweeps, 8 * 32 // sweeps)
    assert 10 * (200 + 4 * sweeps * subsweep["num_points"]) * config["frame_rate"] < 115200
    assert xm125.server.baud_rate == 115200


def test_what_the_uart_cannot_carry_even_in_one_sweep_is_refused(xm125):
    settings = settings_for(xm125, baud_rate=115200, frame_rate_hz=30)
    with pytest.raises(RadarError, match=r"needs \d+ baud.*Raise"), open_radar(settings):
        pass


def test_a_module_without_the_server(xm125, monkeypatch):
    monkeypatch.setattr(session, "GREETING_TIMEOUT_S", 0.05)
    xm125.hang()
    with pytest.raises(RadarError, match="exploration server"), open_radar(settings_for(xm125)):
        pass


def test_a_busy_port_is_refused_and_its_holder_undisturbed(xm125):
    with open_radar(settings_for(xm125)) as radar:
        with pytest.raises(RadarBusyError), open_radar(settings_for(xm125)):
            pass
        assert_in_place(read_frames(radar, 100))


def test_a_cancelled_radar_is_still_stopped(xm125):
    cancel = threading.Event()
    with open_radar(settings_for(xm125), cancel) as radar:
        cancel.set()
        with pytest.raises(CancelledError):
            radar.read(60)
    wait_for(lambda: not xm125.streaming)


def test_auto_takes_acconeers_board_and_leaves_other_adapters_alone(xm125, tmp_path, monkeypatch):
    def usb(link, product, interface):
        port = ListPortInfo(str(link), skip_link_detection=True)
        port.vid, port.pid, port.product, port.interface = 0x10C4, 0xEA70, product, interface
        return port

    (tmp_path / "a").mkdir()
    with numbered_xm125(tmp_path / "a") as other:
        ports = [
            usb(other.link, "CP2105 Dual USB to UART Bridge Controller", "Enhanced Com Port"),
            usb(other.link, "Acconeer XE125", "Standard Com Port"),
        ]
        monkeypatch.setattr(list_ports, "comports", lambda: ports)
        settings = RadarSettings(driver="a121")
        with pytest.raises(RadarMissingError, match="name the port"), open_radar(settings):
            pass
        ports.append(usb(xm125.link, "Acconeer XE125", "Enhanced Com Port"))
        with open_radar(settings):
            assert xm125.streaming
        assert not other.commands
