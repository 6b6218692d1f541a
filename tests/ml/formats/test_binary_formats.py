import shutil
import zipfile
from contextlib import suppress
from datetime import datetime

import edfio
import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from ml.domain.channel_kinds import choose_ecg
from ml.domain.errors import InputError, MissingOptionError
from ml.formats.files import archive
from ml.formats.standards import wfdb_record
from tests.ml.formats.reading import read
from tests.support import edf_bytes, public_data, simulated

SAMPLES = simulated(10)[0]


@pytest.fixture
def record(tmp_path):
    wfdb_record.write_wfdb(tmp_path / "shift", "ECG", SAMPLES, 250, "mV")
    return tmp_path / "shift.hea"


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("file", "channel", "rate_hz", "n_samples", "first", "n_missing"),
    [
        ("wfdb/100.hea", "MLII", 360, 650_000, -0.145, 0),
        ("wfdb/100-no-len.hea", "MLII", 360, 650_000, -0.145, 0),
        ("wfdb/03700181.hea", "MCL1", 500, 300_000, None, 0),
        ("wfdb/a103l.hea", "II", 250, 82_500, -0.0236, 0),
        ("wfdb/v102s.hea", "II", 250, 75_000, None, 3),
        ("wfdb/3000003_0003.hea", "II", 125, 1028, -0.1724, 0),
        ("wfdb/mixedsignals.hea", "II", 249.89, 57_600, None, 1024),
        ("wfdb/s25047/s25047-2704-05-04-10-44.hea", "II", 125, 543_240, None, 26_462),
        ("edf/plux_supine_1min.edf", "ECG", 1000, 60_000, -0.2248, 0),
        ("edf/generator_edfplusD.edf", "ECG", 200, 4000, None, 1800),
        ("bdf/generator_bdfplusC.bdf", "ECG", 200, 4000, None, 0),
        ("bittium-faros/faros180.EDF", "ECG", 500, 39_000, -2134, 0),
    ],
)
def test_real_files_give_their_known_facts(file, channel, rate_hz, n_samples, first, n_missing, monkeypatch):
    monkeypatch.setattr(wfdb_record, "_FRAMES_PER_READ", 50_001)
    channels = read(public_data("devices") / file).channels
    ecg = list(channels.values())[choose_ecg(list(channels), None)]
    assert (ecg.name, len(ecg.samples), np.isnan(ecg.samples).sum()) == (channel, n_samples, n_missing)
    assert ecg.rate_hz == pytest.approx(rate_hz)
    assert first is None or ecg.samples[0] == pytest.approx(first, abs=1e-3)


def test_a_written_record_reads_back_in_wfdb_with_its_gaps(tmp_path):
    samples = SAMPLES * 1000
    samples[5:9] = np.nan
    wfdb_record.write_wfdb(tmp_path / "out", "Lead II", samples, 130.62, "µV")
    written = wfdb.rdrecord(str(tmp_path / "out"))
    assert (written.fs, written.units, written.sig_name) == (130.62, ["uV"], ["Lead II"])
    np.testing.assert_allclose(written.p_signal[:, 0], samples, atol=0.02)


def test_a_record_reads_the_same_renamed_and_saved_on_windows(record):
    text = record.read_text().replace("\n", "\r\n") + "# Größe: 170\r\n"
    (record.parent / "Früh (1).HEA").write_text(text, encoding="utf-16")
    record.with_suffix(".dat").rename(record.parent / "SHIFT.DAT")
    np.testing.assert_allclose(read(record.parent / "Früh (1).HEA").first.samples, SAMPLES, atol=1e-4)


def test_a_cut_record_gives_what_is_there_and_a_warning(record):
    data = record.with_suffix(".dat")
    data.write_bytes(data.read_bytes()[:2001])
    recording = read(record)
    np.testing.assert_allclose(recording.first.samples, SAMPLES[:1000], atol=1e-4)
    assert "1,000 of the 2,500" in recording.warnings[0]


def test_each_half_of_a_record_asks_for_the_other(record):
    with pytest.raises(InputError, match=r"\.hea header"):
        read(record.with_suffix(".dat"))
    record.with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"'shift\.dat', which is missing"):
        read(record)


def test_a_header_reaches_no_file_outside_its_folder(record):
    inner = record.parent / "inner"
    inner.mkdir()
    for name in ("../shift.dat", str(record.with_suffix(".dat"))):
        (inner / "other.hea").write_text(record.read_text().replace("shift.dat", name))
        with pytest.raises(InputError, match="is missing"):
            read(inner / "other.hea")


def test_edf_is_recognised_by_content_and_a_cut_one_gives_its_whole_records(tmp_path):
    (tmp_path / "export.bin").write_bytes(edf_bytes({"Resp": SAMPLES[::-1], "ECG II": SAMPLES})[:-1100])
    recording = read(tmp_path / "export.bin")
    np.testing.assert_allclose(recording.channels["ECG II"].samples, SAMPLES[:2000], atol=1e-4)
    assert recording.start == datetime(2026, 3, 2, 22)
    assert "8 whole records" in recording.warnings[0]


def test_a_zip_from_a_file_manager_is_read(record, tmp_path):
    members = {f"my shift/{path.name}": path.read_bytes() for path in (record, record.with_suffix(".dat"))}
    junk = {"__MACOSX/my shift/._shift.hea": b"\0", "my shift/.DS_Store": b"\0", "README.txt": b"Hello"}
    np.testing.assert_allclose(read(zipped(tmp_path / "a.zip", members | junk)).first.samples, SAMPLES, atol=1e-4)


def test_a_name_in_a_zip_stays_inside_the_target(tmp_path):
    path = zipped(tmp_path / "a.zip", {"../../up.edf": b"1", f"{tmp_path}/absolute.edf": b"2", "..\\back.edf": b"3"})
    files = archive.unpack(path, tmp_path / "deep" / "target")
    assert len(files) == 3
    assert all(file.resolve().is_relative_to(tmp_path / "deep" / "target") for file in files)


def test_a_bad_zip_names_its_fault(tmp_path, monkeypatch):
    edf = edf_bytes({"ECG": SAMPLES})
    path = zipped(tmp_path / "two.zip", {"a.edf": edf, "b.edf": edf})
    with pytest.raises(InputError, match="2 recordings"):
        read(path)
    (tmp_path / "cut.zip").write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="zip is damaged"):
        read(tmp_path / "cut.zip")
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(path)


@pytest.mark.parametrize(
    ("names", "wanted", "index"),
    [
        (["PLETH", "V5", "II"], None, 1),
        (["acc_x", "signal"], None, 1),
        (["ECG_HR", "ECG_mV"], None, 1),
        (["I", "aVR"], "AVR", 1),
    ],
)
def test_the_ecg_channel_is_found_by_its_name(names, wanted, index):
    assert choose_ecg(names, wanted) == index


@pytest.mark.parametrize(("names", "wanted"), [(["a", "b"], None), (["PLETH"], None), (["II"], "V5")])
def test_an_unclear_channel_is_asked_for(names, wanted):
    with pytest.raises(MissingOptionError, match=f"The channels are '{names[0]}'"):
        choose_ecg(names, wanted)


@given(st.booleans(), st.integers(0, 511), st.text("0123456789 -.x/e\n", min_size=1, max_size=4))
def test_a_damaged_header_gives_a_result_or_a_clear_error(record, is_edf, at, junk):
    content = edf_bytes({"ECG": SAMPLES}) if is_edf else record.read_bytes()
    at %= len(content)
    path = shutil.copy(record, record.with_name("damaged.edf" if is_edf else "damaged.hea"))
    path.write_bytes(content[:at] + junk.encode() + content[at + len(junk) :])
    with suppress(InputError):
        assert all(len(channel.samples) == channel.n_samples for channel in read(path).channels.values())


def packed(form, counts):
    """As the WFDB guide's signal(5) lays the formats out."""
    a, b, c = (counts[i::3].astype(np.int64) & 0x3FF for i in range(3))
    return {
        "8": lambda: np.diff(counts, prepend=0).astype("i1"),
        "61": lambda: counts.astype(">i2"),
        "160": lambda: (counts + 32768).astype("<u2"),
        "310": lambda: np.column_stack([a << 1 | (c & 31) << 11, b << 1 | (c >> 5) << 11]).astype("<u2"),
        "311": lambda: (a | b << 10 | c << 20).astype("<u4"),
    }[form]().tobytes()


@pytest.mark.parametrize("form", "8 16 24 32 61 80 160 212 310 311 508 516 524".split())
def test_every_wfdb_storage_format_is_read_whole_and_cut(tmp_path, form, monkeypatch):
    monkeypatch.setattr(wfdb_record, "_FRAMES_PER_READ", 5001)
    counts = np.rint(np.resize(SAMPLES, 12_000) * 100).astype(int)
    if form in ("8", "61", "160", "310", "311"):
        (tmp_path / "r.dat").write_bytes(packed(form, counts))
        (tmp_path / "r.hea").write_text(f"r 1 250 12000\nr.dat {form} 100 10 0 0 0 0 II\n")
    else:
        scale = {"fmt": [form], "adc_gain": [100], "baseline": [0], "write_dir": tmp_path}
        wfdb.wrsamp("r", 250, ["mV"], ["II"], d_signal=counts[:, None], **scale)
    np.testing.assert_allclose(read(tmp_path / "r.hea").first.samples, counts / 100, atol=1e-6)
    data = (tmp_path / "r.dat").read_bytes()
    (tmp_path / "r.dat").write_bytes(data[: len(data) * 3 // 4 + 1])
    cut = read(tmp_path / "r.hea")
    assert (4000 < len(cut.first.samples) < 9003, "cut short" in cut.warnings[0]) == (True, True)
    np.testing.assert_allclose(cut.first.samples, counts[: len(cut.first.samples)] / 100, atol=1e-6)


def test_a_header_is_known_by_its_content_and_a_lost_segment_is_a_gap(record):
    record.with_name("whole.txt").write_text("whole/3 1 250 7500 25:61:00\nshift 2500\nlost 2500\nshift 2500\n")
    recording = read(record.with_name("whole.txt"), record, record.with_suffix(".dat"))
    np.testing.assert_allclose(recording.first.samples, np.r_[SAMPLES, SAMPLES * np.nan, SAMPLES], atol=1e-4)
    assert "'lost.hea', which is missing" in recording.warnings[0]


@pytest.mark.parametrize(("field", "odd"), [(1, "3"), (3, "-1"), (9, "?"), (10, "n/a")])
def test_one_odd_wfdb_field_does_not_reject_the_record(record, field, odd):
    fields = record.read_text().split()
    fields[field] = odd
    record.write_text(f"{' '.join(fields[:4])}\n{' '.join(fields[4:])}\n")
    np.testing.assert_allclose(read(record).channels["ECG"].samples, SAMPLES, atol=1e-4)


@pytest.mark.parametrize(
    ("at", "odd"),
    [(0, b"1"), (8, b"M\xfcller\n"), (168, b"31.02.yy"), (184, b"0  "), (236, b"-1"), (244, b"1,0"), (360, b"low")],
    ids=["version", "patient", "date", "header length", "records", "record length", "range"],
)
def test_one_odd_edf_field_does_not_reject_the_file(tmp_path, at, odd):
    content = edf_bytes({"ECG": SAMPLES})
    (tmp_path / "odd.edf").write_bytes(content[:at] + odd + content[at + len(odd) :])
    ecg = read(tmp_path / "odd.edf").channels["ECG"]
    assert (ecg.rate_hz, np.corrcoef(ecg.samples, SAMPLES)[0, 1]) == (250, pytest.approx(1))


def test_bdf_reads_as_edfio_reads_it():
    path = public_data("devices") / "bdf/generator_bdfplusC.bdf"
    for ours, theirs in zip(read(path).channels.values(), edfio.read_bdf(path).signals, strict=True):
        np.testing.assert_allclose(ours.samples, theirs.data, atol=1e-4)
