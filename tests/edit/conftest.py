"""Measuring an edit's error often costs more than the edit. Tests that read no figure skip it."""

import pytest

from clfkp.edit import round_trips
from clfkp.evaluate import baking


@pytest.fixture
def unmeasured(monkeypatch):
    monkeypatch.setattr(baking, "chain_difference", lambda source, result: "some error")
    monkeypatch.setattr(round_trips, "_COLOURS", 2000)
    monkeypatch.setattr(round_trips, "_PROBES", 4)
