import pytest

from rtsinus.tracking.partials import gathering
from rtsinus.tracking.pitch import decision
from rtsinus.tracking.resolution import spectra, survey


@pytest.fixture
def uncompiled_slicers(monkeypatch):
    """A slicer is compiled even when Python calls it, and the records that it then returns have no attributes."""
    for module in (gathering, decision, survey):
        monkeypatch.setattr(module, "peaks_of", spectra.peaks_of.py_func)
