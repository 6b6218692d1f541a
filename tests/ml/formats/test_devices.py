"""Real exports against the facts that their README gives, and the same formats as other devices fill them."""

import json
import struct
import zipfile
from contextlib import suppress
from datetime import UTC, datetime, time

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shiftbeat
from ml.domain.errors import InputError
from ml.formats.devices import movesense
from tests.ml.formats.reading import read
from tests.support import public_data

POLAR = "polar-sensor-logger/Polar_H10_55354125_20210516_08084"


def content(name):
    return (public_data("devices") / name).read_bytes()


@pytest.fixture
def export(tmp_path):
    """Under a name that tells nothing."""

    def write_and_read(data, **answers):
        (tmp_path / "export").write_bytes(data.encode() if isinstance(data, str) else data)
        return read(tmp_path / "export", **answers)

    return write_and_read


WAVEFORMS = {
    "opensignals-txt/bitalino_SampleECG.txt": ("ecg", 1000, 22_350, -0.0469, "2016-06-11T07:03:47.29"),
    "opensignals-txt/plux_ecg_sample.txt": ("ecg", 200, 2370, -0.0142, "2017-01-17T14:50:32.316"),
    "opensignals-txt/plux_supine_1min.txt": ("ecg", 1000, 60_000, -0.2248, "2019-02-07T15:11:20.455"),
    "opensignals-h5/plux_ecg_sample.h5": ("ecg", 200, 2370, -0.0142, "2017-01-17T14:50:32.316"),
    "opensignals-h5/plux_ecg_4000_Hz.h5": ("ecg", 4000, 41_400, -0.0031, "2018-06-22T16:42:30.626"),
    f"{POLAR}6_ECG.txt": ("ecg", 130.62, 19_710, -85, "2021-05-16T08:08:48.322"),
    f"{POLAR}5_HR.txt": ("hr", 1, 153, 75, "2021-05-16T08:08:45.762"),
    "polar-sensor-logger/Polar_Sense_PPG.txt": ("ppg", 54.75, 28_143, 261_545, "2022-04-25T11:39:36.029"),
    "polar-flow/export_2020-06-10_15-25-36.CSV": ("hr", 1, 1323, 98, "2020-06-10T15:25:36"),
    "movesense/ecg-flash-log.json": ("ecg", 200, 2032, 0, "2026-08-19T18:45:09.519Z"),
    "bittium-faros/faros180.EDF": ("ecg", 500, 39_000, -2134, "2018-10-12T16:54:12+02:00"),
    "apple-watch/de_ecg_2020-07-29.csv": ("ecg", 510.773, 15_323, -102.826, "2020-07-29T13:45:28+02:00"),
    "apple-watch/en-comma_ecg_2020-04-02.csv": ("ecg", 511.422, 15_343, -326.784, "2020-04-02T19:44:19+02:00"),
    "ishne/lifecard_30min.ecg": ("ecg", 128, 230_400, -0.5004, "2019-08-09T10:05"),
}
INTERVALS = {
    f"{POLAR}5_RR.txt": (177, 154.203, 0, "2021-05-16T08:08:45.762"),
    "polar-hrm/exercise_rri.hrm": (4117, 2561.791, 0, "2008-02-08T08:50:31"),
    "garmin-fit/2017_hrv.FIT": (8174, 3821.573, 0, "2017-01-26T20:58:15Z"),
    "empatica-e4/sample_e4_data.zip": (3458, 2954.26, 268, "2017-05-22T07:15:25Z"),
    "rr-text/rest_rri.txt": (910, 963.434, 0, None),
}


def gaps(intervals_s):
    steps_s = intervals_s[1:, 0] - intervals_s[:-1, 1]
    return steps_s[steps_s > 1e-6]


@pytest.mark.parametrize("name", WAVEFORMS)
def test_a_real_signal_gives_its_known_facts(export, name):
    kind, rate_hz, n_samples, first, start = WAVEFORMS[name]
    recording = export(content(name))
    channel = recording.first
    assert (channel.kind, np.isfinite(channel.samples).sum(), len(channel.samples)) == (kind, n_samples, n_samples)
    assert (channel.rate_hz, channel.samples[0]) == (pytest.approx(rate_hz, abs=0.005), pytest.approx(first, abs=1e-4))
    assert (recording.start, recording.warnings) == (datetime.fromisoformat(start), [])


@pytest.mark.parametrize("name", INTERVALS)
def test_real_intervals_give_their_known_facts(export, name):
    n, sum_s, n_gaps, start = INTERVALS[name]
    recording = export(content(name))
    intervals_s = next(channel.intervals_s for channel in recording.channels.values() if channel.kind == "rr")
    assert (len(intervals_s), round(np.diff(intervals_s).sum(), 3), len(gaps(intervals_s))) == (n, sum_s, n_gaps)
    assert recording.start == (start and datetime.fromisoformat(start))


def test_a_day_of_intervals_keeps_its_clock_through_dropouts_and_midnight():
    recording = read(public_data("mmash") / "user_1/RR.csv")
    intervals_s = recording.first.intervals_s
    assert (list(recording.channels), len(intervals_s), recording.start) == (
        ["ibi_s"],
        91_858,
        time(10, 10, 16, 742_000),
    )
    assert intervals_s[[58_333, -1], 1] == pytest.approx([49_783, 84_909], abs=1.5)  # 00:00:00 and 09:45:26


def test_the_other_channels_of_a_wristband_are_kept(export):
    channels = export(content("empatica-e4/sample_e4_data.zip")).channels
    kept = {name: (channel.kind, channel.rate_hz, channel.n_samples) for name, channel in channels.items()}
    assert (kept["BVP"], kept["ACC z"], kept["HR"][0]) == (("ppg", 64, 503_943), ("acc", 32, 251_970), "hr")
    assert (channels["ACC x"].samples[0], list(channels["HR"].samples[10:12])) == (29 / 64, [101, 106.5])


@pytest.mark.parametrize(
    "name",
    [
        "bittium-faros/faros180.EDF",
        "shimmer/ecg_calibrated.csv",
        "movesense/ecg-flash-log.json",
        "opensignals-h5/plux_ecg_20_sec_10_Hz.h5",
    ],
)
def test_a_file_with_no_heartbeat_has_no_heart_rate(name):
    summary = shiftbeat.analyze(public_data("devices") / name).summary
    assert (summary["mean_hr"], summary["usable_fraction"]) == (None, 0)


def test_the_files_of_one_polar_session_are_one_recording():
    recording = read(*public_data("devices").glob(f"{POLAR}*"))
    ecg = recording.channels["ecg"]
    assert sorted(channel.kind for channel in recording.channels.values()) == ["ecg", "hr", "rr"]
    assert np.isnan(ecg.samples).argmin() / ecg.rate_hz == pytest.approx(48.322 - 45.762, abs=0.01)
    with pytest.raises(InputError, match="4 recordings"):
        read(*public_data("devices").glob("polar-sensor-logger/*"))


@pytest.mark.parametrize(
    "name", [*(name for name in WAVEFORMS if "h5" not in name), "garmin-fit/2017_hrv.FIT", "polar-hrm/exercise_rri.hrm"]
)
def test_a_cut_file_gives_its_whole_records_and_a_warning(export, name):
    data = content(name)[:200_000]
    whole = export(content(name)).first.samples
    at = data.index(b"\n", len(data) // 2) + 3 if data.isascii() else len(data) // 2
    recording = export(data[:at])
    kept = recording.first.samples[:-12]
    assert 0 < len(kept) < len(whole)
    np.testing.assert_array_equal(kept, whole[: len(kept)])
    assert recording.warnings


@pytest.mark.parametrize(
    ("header", "samples"),
    [
        ("名前,山田\n記録日,{}\nサンプルレート,512.5ヘルツ\n\n誘導,誘導I\n単位,µV\n\n", "-1.5\n1234.25\n7\n"),
        (
            'Nom,Jean Dupont\nDate,{}\nFréquence d’échantillonnage,"512,5\u202fhertz"\nUnité,µV\n',
            '"-1,5"\n1 234,25\n7\n',
        ),
        ("Имя,\nДата записи,{}\nЧастота замеров,512,5 Гц\nЕдиница,мкВ\n", "−1,5\n1234,25\n7\n"),
        ("الاسم,\nتاريخ,{}\nمعدل العينة,٥١٢٫٥ هرتز\n\n", "\u061c-١٫٥\n١٢٣٤٫٢٥\n٧\n"),
    ],
    ids=["Japanese", "French", "Russian", "Arabic"],
)
def test_an_apple_watch_file_is_read_in_any_language(export, header, samples):
    recording = export(header.format("2024-02-01 09:00:00 +0900") + samples)
    assert (recording.first.rate_hz, list(recording.first.samples)) == (512.5, [-1.5, 1234.25, 7])
    assert recording.start == datetime(2024, 2, 1, tzinfo=UTC)


def test_opensignals_finds_the_ecg_among_sensors_and_devices_and_keeps_losses_as_gaps(export):
    device = {"sampling rate": 100, "device": "bitalino_rev", "date": "2020-1-2", "time": "3:4:5"}
    described = {
        "b": device | {"position": 1, "column": ["nSeq", "A1"], "sensor": ["EMG"], "label": ["A1"]},
        "a": device | {"position": 0, "column": ["nSeq", "I1", "A1", "A2", "A5"], "resolution": [4, 1, 10, 10, 6]},
    }
    described["a"] |= {"sensor": ["EDA", "ECGBIT", "ACC"], "label": ["A1", "A2", "A5"]}
    rows = "".join(
        f"{i % 16 + 3 * (i == 40)}\t0\t1\t768\t3\t{i % 16}\t4\t\n" for i in range(60) if i not in (15, 16, 17)
    )
    recording = export(f"# OpenSignals Text File Format\n# {json.dumps(described)}\n# EndOfHeader\n{rows}")
    assert [channel.kind for channel in recording.channels.values()] == ["other", "ecg", "acc", "other"]
    ecg = recording.channels["ECGBIT A2"].samples
    assert (list(np.flatnonzero(np.isnan(ecg))), ecg[0]) == ([15, 16, 17], pytest.approx(0.75))
    assert "3 samples" in recording.warnings[0]


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_reads_nothing_from_other_files(tmp_path, way):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["data"] = np.arange(100)
    with h5py.File(tmp_path / "upload.h5", "w") as file:
        raw = file.create_group("device/raw")
        raw.parent.attrs["sampling rate"] = 100
        if way == "link":
            raw["channel_1"] = h5py.ExternalLink(tmp_path / "other.h5", "data")
        elif way == "storage":
            raw.create_dataset("channel_1", (100,), "u2", external=[(str(tmp_path / "other.h5"), 0, 200)])
        else:
            layout = h5py.VirtualLayout((100,), int)
            layout[:] = h5py.VirtualSource(tmp_path / "other.h5", "data", (100,))
            raw.create_virtual_dataset("channel_1", layout)
    with pytest.raises(InputError, match="not read"):
        read(tmp_path / "upload.h5")


@pytest.mark.parametrize(
    "wrap",
    [
        lambda packets: json.dumps({"data": [{"ecg": packet} for packet in packets]}, indent=1),
        lambda packets: json.dumps({"Meas": {"ECG": packets}}),
        lambda packets: "\n".join(json.dumps({"Body": packet}) for packet in packets),
    ],
    ids=["app", "logbook", "lines"],
)
def test_movesense_counts_become_microvolts_and_a_lost_packet_a_gap(export, wrap, monkeypatch):
    monkeypatch.setattr(movesense, "_BUFFER", 1000)
    recording = export(wrap([{"Samples": [1000] * 16, "Timestamp": 900 + 128 * i} for i in range(60) if i != 20]))
    ecg = recording.first
    assert (ecg.rate_hz, ecg.unit, ecg.samples[0], recording.warnings) == (125, "µV", pytest.approx(381.4697), [])
    assert list(np.flatnonzero(np.isnan(ecg.samples))) == list(range(320, 336))


def test_an_hrm_file_of_heart_rate_has_a_reading_every_interval(export):
    channel = export("[Params]\r\nInterval=5\r\n\r\n[HRData]\r\n80\t120\r\n0\t0\r\n90\t130\r\n").first
    assert (channel.kind, channel.rate_hz) == ("hr", 0.2)
    np.testing.assert_array_equal(channel.samples, [80, np.nan, 90])


def fit_file(seconds, *, with_intervals):
    """A record a second at 120 bpm, each after the two intervals that it took."""
    body = b"\x40\0\0\x14\0\x02\xfd\x04\x86\x03\x01\x02" + b"\x41\0\0\x4e\0\x01\x00\x06\x84"
    for second in seconds:
        body += struct.pack("<B3H", 1, 500, 500, 0xFFFF) * with_intervals + struct.pack("<BIB", 0, 10**9 + second, 120)
    return struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body + b"\0\0"


def test_a_pause_in_a_fit_activity_is_a_gap_and_intervals_are_optional(export):
    seconds = [*range(60), *range(360, 420)]
    assert gaps(export(fit_file(seconds, with_intervals=True)).first.intervals_s) == pytest.approx([300])
    rate = export(fit_file(seconds, with_intervals=False)).first
    assert (rate.kind, list(np.flatnonzero(rate.samples == 120))) == ("hr", seconds)


@pytest.mark.parametrize(
    ("at", "value", "cause"),
    [(8, 0, "checksum"), (14, 7, "declares"), (22, -9, "misplaces"), (138, -9, "no valid date"), (156, 99, "leads")],
)
def test_one_odd_ishne_field_gives_a_warning_and_the_same_samples(export, at, value, cause):
    data = bytearray(content("ishne/lifecard_30min.ecg"))
    expected = export(data).channels["ECG 3"].samples
    struct.pack_into("<i" if at == 22 else "<h", data, at, value)
    recording = export(data)
    np.testing.assert_array_equal(recording.channels["ECG 3"].samples, expected)
    assert cause in " ".join(recording.warnings)


@pytest.mark.parametrize("name", ["ishne/lifecard_30min.ecg", "empatica-e4/sample_e4_data.zip", "rr-text/rest_rri.txt"])
def test_a_zip_of_an_export_reads_as_the_export(export, tmp_path, name):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        file.writestr("shift/data", content(name))
    np.testing.assert_array_equal(read(tmp_path / "a.zip").first.samples, export(content(name)).first.samples)


def damage(export, data, edits):
    for at, length, junk in edits:
        at %= len(data)
        data = data[:at] + junk + data[at + (len(junk) if length is None else length) :]
    with suppress(InputError):
        for channel in export(data).channels.values():
            assert len(channel.samples) == channel.n_samples > 0
            assert channel.intervals_s is None or np.all(np.diff(channel.intervals_s.ravel()) > -1e-6)


JUNK = st.binary(max_size=4) | st.text('0123456789 -.,;:e"{}[]\n', min_size=1, max_size=9).map(str.encode)
EDITS = st.lists(
    st.tuples(st.integers(0, 600) | st.integers(0, 10**5), st.none() | st.integers(0, 9) | st.just(10**6), JUNK),
    min_size=1,
    max_size=3,
).map(lambda edits: [(at, length, junk or b" ") for at, length, junk in edits])
FUZZED = [name for name in (*WAVEFORMS, *INTERVALS, "shimmer/ecg_calibrated.csv") if not name.endswith(("h5", "zip"))]


@pytest.mark.parametrize("name", [*FUZZED, "edf/generator_edfplusD.edf", "bdf/generator_bdfplusC.bdf"])
@settings(max_examples=20)
@given(edits=EDITS)
def test_a_damaged_export_gives_a_result_or_a_clear_error(export, name, edits):
    damage(export, content(name)[: 20_000 if name.lower().endswith("df") else 4000], edits)


@pytest.mark.parametrize("member", ["IBI.csv", "ACC.csv"])
@settings(max_examples=20)
@given(edits=EDITS)
def test_so_does_a_damaged_file_of_a_wristband(export, member, edits):
    with zipfile.ZipFile(public_data("devices") / "empatica-e4/sample_e4_data.zip") as file:
        damage(export, file.open(member).read(2000), edits)


@settings(max_examples=6)
@given(edits=EDITS)
def test_and_a_damaged_hdf5_file(export, edits):
    damage(export, content("opensignals-h5/plux_ecg_sample.h5"), edits)
