import pytest

from tests.gui.user import User


@pytest.fixture
def user(qtbot, tmp_path, no_output):
    user = User(qtbot, tmp_path)
    yield user
    user.close()
