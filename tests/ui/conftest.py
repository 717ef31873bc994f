import pytest

from tests.support.driver import Driver


@pytest.fixture
def user(qtbot):
    """Someone at the real window, which starts on `coded-ofdm`."""
    driver = Driver(qtbot)
    yield driver
    driver.window.close()
