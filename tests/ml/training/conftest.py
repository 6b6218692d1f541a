import pytest

from ml.datasets import public, resting, splits
from tests.support import public_data

_SHORT_RECORDS = {"ptb-xl": 12, "cinc2017": 12, "chapman": 4, "ludb": 2}


@pytest.fixture
def thin_public_data(monkeypatch):
    """One long record, or a few short ones, from each side of each set. Gives the (set, record) pairs that get read."""
    public_data("mitdb")
    opened, all_records, read_leads = set(), splits.all_records, public.read_leads

    def few(name):
        by_side = {}
        for record in all_records(name):
            by_side.setdefault(splits.side_of(name, record), []).append(record)
        return [record for records in by_side.values() for record in records[: _SHORT_RECORDS.get(name, 1)]]

    def noting(name, read):
        return lambda record, *more: opened.add((name, record)) or read(record, *more)

    monkeypatch.setattr(splits, "all_records", few)
    monkeypatch.setattr(public, "read_leads", lambda *record: opened.add(record) or read_leads(*record))
    monkeypatch.setattr(public, "read_shirt", noting("shirts", public.read_shirt))
    monkeypatch.setattr(public, "read_intervals", noting("mmash", public.read_intervals))
    resting.load.cache_clear()
    yield opened
    resting.load.cache_clear()
