import pytest

from tests.radioblock.rig import Bench


@pytest.fixture
def bench():
    return Bench()
