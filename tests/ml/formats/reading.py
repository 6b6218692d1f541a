"""Read a file and load its channels, for tests that look at them afterwards."""

from types import SimpleNamespace

from ml.formats.reader import open_recording
from ml.formats.recording import Answers


def read(*files, **answers):
    with open_recording(files, Answers(**answers)) as recording:
        channels = {each.name: SimpleNamespace(**vars(each), samples=each.load()) for each in recording.channels}
    return SimpleNamespace(**vars(recording) | {"channels": channels}, first=next(iter(channels.values()), None))
