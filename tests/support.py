"""Helpers that tests of every layer share."""

import base64
import io
import os
import shutil
import time
import zipfile
from datetime import datetime

import edfio
import numpy as np
import pytest
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP

from ml.datasets.public import datasets_root
from ml.simulation.simulated_ecg import Shape, draw_ecg, simulate_ecg


def chromium_path():
    """The headless shell is the same engine without the browser around it, and opens a page in a fifth of the time."""
    names = (os.environ.get("CHROMIUM", ""), "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def launch_chromium(playwright):
    """The machine's own, or else the one that `./run test` had Playwright fetch."""
    return playwright.chromium.launch(executable_path=chromium_path(), args=["--disable-gpu", "--disable-quic"])


def unavailable(reason):
    """Skip on a developer's machine; fail in CI, where nothing may be skipped."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def public_data(name):
    path = datasets_root() / name
    if not path.exists():
        unavailable("The public data of docs/model.md is missing. Name its folder: export SHIFTBEAT_DATASETS=...")
    return path


def zipped_record(record):
    """The signal of an MIT-BIH record, without its marks."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in (f"{record}.hea", f"{record}.dat"):
            archive.write(public_data("mitdb") / name, name)
    return content.getvalue()


def totp_code(key, steps=0):
    """RFC 6238, as an authenticator app works it out."""
    totp = TOTP(base64.b32decode(key), 6, SHA1(), 30)
    return totp.generate(time.time() + 30 * steps).decode()


def simulated(duration_s=60, rate_hz=250, bpm=100, **options):
    return simulate_ecg(duration_s, rate_hz, bpm, **options)


def csv_text(samples, rate_hz=250, header="time_s,ecg"):
    return header + "\n" + "".join(f"{i / rate_hz:.4f},{value:.4f}\n" for i, value in enumerate(samples))


def edf_bytes(channels, rate_hz=250, start=datetime(2026, 3, 2, 22, 0, 0)):
    signals = [
        edfio.EdfSignal(np.asarray(samples, dtype=float), rate_hz, label=name, physical_dimension="mV")
        for name, samples in channels.items()
    ]
    return edfio.Edf(signals, starttime=start.time(), recording=edfio.Recording(startdate=start.date())).to_bytes()


def with_decoys(duration_s=300, seed=0):
    """A device on which the shipped model errs: after every third beat comes an artefact shaped like another.

    Gives the samples at 250 Hz, the true beats and the artefacts' times.
    """
    samples, beats_s = simulated(duration_s, bpm=50, seed=seed)
    decoys_s = (beats_s[:-1:3] + beats_s[1::3]) / 2
    return samples + draw_ecg(decoys_s, duration_s, 250, Shape(0.1, 0.1, -1.0, 0.3, -0.3)), beats_s, decoys_s
