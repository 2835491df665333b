"""Measuring an edit's error often costs more than the edit. Tests that read no figure skip it."""

import pytest

from clfkp import baking
from clfkp.baking.measures import bake_notice
from clfkp.base.notices import notify
from clfkp.edit import round_trips, table_inverse


@pytest.fixture
def unmeasured(monkeypatch):
    def announce(chain):
        notify(bake_notice(chain.original.what, chain.summary(), "some error"))

    monkeypatch.setattr(baking, "announce_bake", announce)
    monkeypatch.setattr(round_trips, "_COLOURS", 2000)
    monkeypatch.setattr(round_trips, "_PROBES", 4)
    monkeypatch.setattr(table_inverse, "_BATCH_SIZES", {9: 2000, 17: 15_000})  # a harder fit
