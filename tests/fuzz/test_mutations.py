"""A quick, seeded share of what tests/fuzz/search.py does at length."""

import random

import pytest

from tests.fuzz import targets
from tests.fuzz.mutating import mutated
from tests.systems import NO_DAMAGED_PNG, ON_WINDOWS


@pytest.mark.parametrize("name", targets.TARGETS)
def test_a_changed_file_gives_a_result_or_a_refusal(name):
    if ON_WINDOWS and name == "png":
        pytest.skip(NO_DAMAGED_PNG)
    chooser, seeds = random.Random(name), targets.seeds(name)
    with targets.small_limits():
        for _ in range(300):
            targets.TARGETS[name](mutated(chooser.choice(seeds), chooser))
