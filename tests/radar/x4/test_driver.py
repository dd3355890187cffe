"""The serial back end against the emulator, on a pty."""

import errno
import os

import numpy as np
import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from cabinwatch.frames import X4_BIN_LENGTH_M, FrameFormat, Frames
from cabinwatch.radar.connect import open_radar
from cabinwatch.radar.interface import RadarBusyError, RadarError, RadarMissingError
from cabinwatch.radar.settings import RadarSettings
from cabinwatch.radar.x4 import connect, driver, protocol
from cabinwatch.radar.x4.framing import escaped_packet
from cabinwatch.radar.x4.protocol import Opcode, Parameter
from cabinwatch.simulation.devices.emulator import Emulator
from cabinwatch.simulation.devices.x4_firmware import Model
from support.command import wait_for
from support.emulator import numbered, numbered_frames, read_frames, settings_for


def assert_intact(frames):
    assert (np.diff(frames.counters) == 1).all()
    assert (np.diff(frames.samples.real, axis=0) == 1).all()
    assert (frames.samples.imag == np.arange(frames.samples.shape[1])).all()


def tell(x4, *commands):
    """Act as an earlier program that then crashed."""
    with serial.Serial(str(x4.link), 115200, timeout=60) as port:
        for command in commands:
            port.write(escaped_packet(command))
            assert port.read_until(escaped_packet(protocol.ACK))


def meddle(x4, command, answers):
    """Have the firmware give other answers to a command, while they last."""
    usual, left = x4.firmware.answer, list(answers)
    x4.firmware.answer = lambda asked: left.pop(0) if asked == command and left else usual(asked)


def plug_in(monkeypatch, devices):
    ports = []
    for device, usb_id in devices.items():
        ports.append(ListPortInfo(os.path.realpath(device), skip_link_detection=True))
        ports[-1].vid, ports[-1].pid = usb_id
    monkeypatch.setattr(list_ports, "comports", lambda: ports)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(connect, "PING_PATIENCE_S", 0)


@pytest.mark.parametrize("model", Model)
def test_it_streams_from_each_module_and_stops_it(tmp_path, model):
    with numbered(tmp_path, model=model, speed=20) as x4:
        with open_radar(settings_for(x4)) as radar:
            assert_intact(read_frames(radar, 100))
            assert radar.description.startswith("XEP 3.4.8" if model == "X4M03" else "Annapurna")
            axes = radar.frame_format
        wait_for(lambda: not x4.streaming)
    assert (axes.bin_count, axes.bin_length_m, axes.carrier_hz) == (60, X4_BIN_LENGTH_M, 7.29e9)
    assert (axes.frame_rate_hz, axes.start_m) == pytest.approx((17.0494, -0.0258), abs=1e-4)
    assert axes.sweep == RadarSettings().sweep_at(17)


def test_the_axes_are_those_read_back_whatever_was_asked(tmp_path):
    own = FrameFormat(frame_rate_hz=40, bin_count=33, start_m=0.5, bin_length_m=0.025)
    emulator = Emulator(own, numbered_frames(own), link=tmp_path / "x4", speed=10)
    with emulator as x4, open_radar(settings_for(x4, band="high")) as radar:
        assert_intact(read_frames(radar, 10))
        assert (radar.frame_format.frame_rate_hz, radar.frame_format.carrier_hz) == (40, 8.748e9)
        assert radar.frame_format.range_m == pytest.approx(own.range_m)


def test_it_takes_over_a_module_left_streaming_rf(tmp_path):
    with numbered(tmp_path, speed=20) as x4:
        tell(x4, protocol.set_parameter(Parameter.FPS, 30))
        wait_for(lambda: x4.frames_sent >= 2)
        with open_radar(settings_for(x4)) as radar:
            frames = read_frames(radar, 20)
    assert_intact(frames)
    assert frames.counters[0] == 2  # The first is thrown away.


def test_a_uart_is_raised_only_when_it_must_be_and_put_back(tmp_path):
    with numbered(tmp_path, uart=True, speed=5) as x4:
        with open_radar(settings_for(x4)) as radar:
            assert_intact(read_frames(radar, 40))
            assert x4.firmware.baud_rate == 115200
        with open_radar(settings_for(x4, end_m=9, frame_rate_hz=30)) as radar:
            assert_intact(read_frames(radar, 40))
            assert x4.firmware.baud_rate == 921600
        wait_for(lambda: x4.firmware.baud_rate == 115200)


def test_it_finds_a_uart_left_at_the_raised_rate(tmp_path):
    with numbered(tmp_path, uart=True, speed=5) as x4:
        tell(x4, protocol.set_baud_rate(921600))
        with open_radar(settings_for(x4)) as radar:
            assert_intact(read_frames(radar, 10))


def test_what_the_uart_cannot_carry_is_refused(tmp_path):
    with numbered(tmp_path, uart=True) as x4:
        settings = settings_for(x4, end_m=5, baud_rate=115200)
        with pytest.raises(RadarError, match=r"need \d+ baud.*Raise"), open_radar(settings):
            pass
        assert x4.frames_sent == 0


def test_a_dropped_command_is_sent_again(tmp_path):
    with numbered(tmp_path, speed=10) as x4:
        meddle(x4, Opcode.INIT, [b"\x50ignored"])
        with open_radar(settings_for(x4)) as radar:
            assert_intact(read_frames(radar, 5))


@pytest.mark.parametrize(
    ("command", "answer", "complaint"),
    [
        (Opcode.INIT, b"\x20\x05\0\0\0", r"refused to start its radar chip \(error 5\)"),
        (protocol.set_parameter(Parameter.TX_POWER, 1), protocol.ACK, "tx_power 2 after being"),
        (protocol.set_parameter(Parameter.FPS, 17), protocol.ACK, "reports 0 frames/s"),
    ],
)
def test_an_ack_is_not_trusted_nor_a_refusal_ignored(tmp_path, command, answer, complaint):
    with numbered(tmp_path) as x4:
        meddle(x4, command, [answer] * 3)
        with pytest.raises(RadarError, match=complaint), open_radar(settings_for(x4, tx_power=1)):
            pass
        assert not x4.streaming


def test_a_module_that_a_refused_setting_has_wedged_is_reset(tmp_path):
    with numbered(tmp_path, speed=10) as x4:
        x4.wedge()
        meddle(x4, protocol.set_parameter(Parameter.PULSES_PER_STEP, 300), [b"\x20\x04\0\0\0"])
        with pytest.raises(RadarError, match="error 4"), open_radar(settings_for(x4)):
            pass
        with open_radar(settings_for(x4)) as radar:
            assert_intact(read_frames(radar, 5))


def test_a_module_found_wedged_is_reset_after_two_set_ups(tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "STALL_S", 0.1)
    with numbered(tmp_path, speed=10) as x4:
        x4.wedge()
        heard, answer = [], x4.firmware.answer
        x4.firmware.answer = lambda command: heard.append(command) or answer(command)
        with open_radar(settings_for(x4)) as radar, pytest.raises(RadarError, match="no frames"):
            radar.read_or_fail()
        starts = [each for each in heard if each in (Opcode.INIT, Opcode.RESET)]
        assert starts == [Opcode.INIT, Opcode.INIT, Opcode.RESET]
        with open_radar(settings_for(x4)) as radar:
            assert_intact(read_frames(radar, 5))


def test_auto_finds_the_radar_by_usb_id_and_ping(tmp_path, monkeypatch):
    with (
        Emulator(None, numbered_frames, link=tmp_path / "one") as one,
        Emulator(None, numbered_frames, link=tmp_path / "two") as two,
        Emulator(None, numbered_frames, link=tmp_path / "adapter") as adapter,
    ):
        atmel, ftdi = (0x03EB, 0x6124), (0x0403, 0x6001)
        plug_in(monkeypatch, {one.link: atmel, two.link: atmel, adapter.link: ftdi})
        other_device, x4 = sorted([one, two], key=lambda each: int(each.link.readlink().name))
        other_device.hang()
        with open_radar(RadarSettings()):
            assert (x4.streaming, adapter.streaming) == (True, False)


def test_no_radar_on_usb(monkeypatch):
    plug_in(monkeypatch, {})
    with pytest.raises(RadarMissingError, match="Check the cable"), open_radar(RadarSettings()):
        pass


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("by_name", [False, True])
def test_a_module_in_its_bootloader(tmp_path, monkeypatch, by_name):
    with numbered(tmp_path) as x4:
        x4.hang()
        plug_in(monkeypatch, {x4.link: (0x03EB, 0x2404)})
        settings = settings_for(x4) if by_name else RadarSettings()
        with pytest.raises(RadarMissingError, match=r"bootloader\. Unplug"), open_radar(settings):
            pass


@pytest.mark.usefixtures("impatient")
def test_a_port_on_which_nothing_answers(tmp_path):
    with numbered(tmp_path) as x4:
        x4.hang()
        causes = r"No X4 radar answers.*On a UART, firmware before XEP 3\.4\.7.*bootloader"
        with pytest.raises(RadarError, match=causes), open_radar(settings_for(x4)):
            pass


def test_a_busy_port_is_refused_and_its_holder_undisturbed(tmp_path):
    with numbered(tmp_path, speed=10) as x4, open_radar(settings_for(x4)) as radar:
        before = read_frames(radar, 5)
        with pytest.raises(RadarBusyError, match="systemctl stop"), open_radar(settings_for(x4)):
            pass
        assert_intact(Frames.join([before, read_frames(radar, 20)]))


def test_a_port_without_permission(tmp_path, monkeypatch):
    def deny(*_):  # File modes would not stop root.
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", deny)
        settings = RadarSettings(port=str(tmp_path / "radar"))
        with pytest.raises(RadarMissingError, match=r"permission.*dialout"), open_radar(settings):
            pass
