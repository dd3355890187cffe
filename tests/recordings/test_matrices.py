import numpy as np
import pytest
from scipy.io import savemat

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import Frames
from cabinwatch.recordings.reader import open_recording
from cabinwatch.recordings.samples import SampleKind
from support.recordings import halves, some_frames

SAMPLES = some_frames(20).samples


def read(path, samples=None):
    recording = open_recording(path, frame_rate_hz=17, start_m=0, samples=samples)
    return Frames.join(recording.batches()).samples


def table(cell="{0.real:.9g}{0.imag:+.9g}j", delimiter=",", first=lambda _: []):
    rows = ([*first(n), *map(cell.format, row)] for n, row in enumerate(SAMPLES))
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, lambda a: a.astype(">c16")])
def test_npy_in_any_layout(tmp_path, layout):
    samples = some_frames(700).samples
    np.save(tmp_path / "a.npy", layout(samples))
    assert np.array_equal(read(tmp_path / "a.npy"), samples)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.zeros(9), "shape"),
        (np.zeros((3, 3, 3)), "shape"),
        (np.zeros((2, 9000), complex), "a row for each frame"),
        (np.full((3, 3), None), "not plain numbers"),
        (halves(SAMPLES), "--samples"),
    ],
)
def test_an_array_that_is_not_plainly_frames_is_refused(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(CabinwatchError, match=message):
        read(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("kind", "rows", "expected"),
    [
        (SampleKind.IQ, halves(SAMPLES), SAMPLES),
        (SampleKind.AP, halves(SAMPLES, polar=True), SAMPLES),
        (SampleKind.AMPLITUDE, abs(SAMPLES), abs(SAMPLES)),
    ],
)
def test_real_numbers_are_read_as_the_option_says(tmp_path, kind, rows, expected):
    np.savetxt(tmp_path / "a", rows)
    np.testing.assert_allclose(read(tmp_path / "a", kind), expected, rtol=1e-5)


def test_mat_gives_its_largest_matrix(tmp_path):
    variables = {"fps": 17, "axis": np.arange(999), "eye": np.eye(3), "frames": SAMPLES, "by": "me"}
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    assert np.array_equal(read(tmp_path / "a.mat"), SAMPLES)


@pytest.mark.parametrize("version", [b"5.0", b"7.3"])
def test_a_damaged_mat_file(tmp_path, version):
    (tmp_path / "a").write_bytes((b"MATLAB " + version).ljust(124) + b"\0\2IM" + bytes(400))
    with pytest.raises(CabinwatchError, match="damaged"):
        read(tmp_path / "a")


TABLES = {
    "numpy": table(" ({0.real:.9e}{0.imag:+.9e}j)"),
    "matlab": table().replace("j", "i"),
    "matlab, spaced": table("{0.real:.9g} + {0.imag:.9g}i"),
    "decimal comma": table(delimiter=";").replace(".", ","),
    "quoted decimal comma": table('"{0.real:.9g}{0.imag:+.9g}j"').replace(".", ","),
    "spaces and decimal comma": table(delimiter=" ").replace(".", ","),
    "tabs": table(delimiter="\t"),
    "spaces": table(delimiter="  "),
    "title, header and blank rows": "sep=,\nRadar, März\n\na,b,c,d,e\n" + table() + ",,,\n",
    "pandas": "," + ",".join(map(str, range(12))) + "\n" + table(first=lambda n: [str(n)]),
    "times": table(first=lambda n: [f"{n / 17:.3f}"]),
    "trailing delimiter": table().replace("\n", ",\n"),
    "no last line end": table().rstrip(),
}


@pytest.mark.parametrize("name", TABLES)
def test_csv_as_programs_write_it(tmp_path, name):
    (tmp_path / "a").write_text(TABLES[name], encoding="cp1252")
    assert np.array_equal(read(tmp_path / "a"), SAMPLES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_csv_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a").write_text(table(), encoding=encoding, newline="\r\n")
    assert np.array_equal(read(tmp_path / "a"), SAMPLES)


@pytest.mark.parametrize("row", [0, 5])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda cells: ["oops", *cells[1:]], "'oops' is not"),
        (lambda cells: ["(0.5)", *cells[1:]], "'.0.5.' is not"),
        (lambda cells: cells[1:], "11 values"),
    ],
)
def test_a_bad_line_is_named(tmp_path, row, spoil, message):
    lines = table().splitlines()
    lines[row] = ",".join(spoil(lines[row].split(",")))
    (tmp_path / "a").write_text("\n".join(lines))
    with pytest.raises(CabinwatchError, match=f"line {row + 1}: {message}"):
        read(tmp_path / "a")


@pytest.mark.parametrize("column", [0, 11])
def test_an_empty_cell_is_nan(tmp_path, column):
    rows = [line.split(",") for line in table().splitlines()]
    rows[3][column] = ""
    (tmp_path / "a").write_text("\n".join(map(",".join, rows)))
    assert np.argwhere(np.isnan(read(tmp_path / "a"))).tolist() == [[3, column]]


def test_an_x4s_bin_length_and_carrier_are_assumed_aloud_and_can_be_given(tmp_path):
    np.save(path := tmp_path / "a.npy", SAMPLES)
    length, carrier = open_recording(path, frame_rate_hz=17, start_m=0).notes
    assert "0.0514 m is assumed; give another with --bin-length" in length
    assert "7.29 GHz is assumed; give another with --carrier" in carrier
    told = open_recording(path, frame_rate_hz=17, start_m=0, bin_length_m=0.06, carrier_ghz=60.5)
    axes = told.frame_format
    assert (axes.bin_length_m, axes.carrier_hz, told.notes) == (0.06, 60.5e9, [])


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"bin_length_m": 51.4}, "in metres"),
        ({"bin_length_m": 0}, "in metres"),
        ({"carrier_ghz": 60.5e9}, "in GHz"),
        ({"carrier_ghz": np.nan}, "in GHz"),
    ],
)
def test_a_bin_length_or_carrier_in_the_wrong_unit_is_refused(tmp_path, option, message):
    np.save(tmp_path / "a.npy", SAMPLES)
    with pytest.raises(CabinwatchError, match=message):
        open_recording(tmp_path / "a.npy", frame_rate_hz=17, **option)
