import pytest

from rtsinus.tracking.partials import gathering
from rtsinus.tracking.reading import steady
from rtsinus.tracking.resolution import spectra, survey


@pytest.fixture
def uncompiled(monkeypatch):
    """An inlined function is compiled when Python calls it, and the records that it returns have no attributes."""
    for module in (gathering, survey):
        monkeypatch.setattr(module, "peaks_of", spectra.peaks_of.py_func)
    monkeypatch.setattr(steady, "_read", steady._read.py_func)
