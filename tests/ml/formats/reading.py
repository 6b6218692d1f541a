"""Read a file and load its channels, for tests that look at them afterwards."""

from types import SimpleNamespace

from ml.domain.recording import Answers
from ml.formats.reader import open_recording


def read(*files, **answers):
    with open_recording(files, Answers(**answers)) as recording:
        channels = {
            channel.name: SimpleNamespace(**vars(channel), samples=channel.load()) for channel in recording.channels
        }
    return SimpleNamespace(**vars(recording) | {"channels": channels}, first=next(iter(channels.values()), None))
