import pytest

from rtsinus.compilation.launcher import start_loading
from rtsinus.gui.raster.marks import RASTER_KERNELS
from tests.commands import PATIENCE_S
from tests.gui.user import User


@pytest.fixture
def user(qtbot, tmp_path):
    assert start_loading(*RASTER_KERNELS).wait(PATIENCE_S)
    user = User(qtbot, tmp_path)
    yield user
    user.close()
