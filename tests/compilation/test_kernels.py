"""The package's own kernels, and the command that compiles them all."""

import json
import re
import subprocess
import sys

from rtsinus.compilation import cache
from rtsinus.compilation.plan import plan_parts
from rtsinus.tracking.pipeline import engine_for
from rtsinus.tracking.settings import Settings
from tests.commands import ROOT

DECLARED = [
    (path, name)
    for path in (ROOT / "rtsinus").rglob("*.py")
    for name in re.findall(r"^@(?:kernel|lean_kernel|brief_kernel|stage)\ndef (\w+)", path.read_text("utf-8"), re.M)
]
PROGRAM = """
import json, sys
sys.modules.update(dict.fromkeys(["scipy", "PySide6", "pyqtgraph"]))
from rtsinus.cli.main import main
assert main(["compile"]) == 0
from rtsinus.compilation.kernel import Kernel
print(json.dumps({name: k.is_ready and not k.load().stats.cache_misses for name, k in Kernel.every.items()}))
"""


def test_the_command_leaves_every_kernel_in_the_cache_and_needs_no_large_package():
    folder, found = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=ROOT, text=True).splitlines()
    names = [name.strip("_") for _, name in DECLARED] + ["track_harmonic", "track_modal", "track_polyphonic"]
    assert len(set(names)) == len(names)  # each has a folder of that name
    assert json.loads(found) == dict.fromkeys(names, True)
    assert folder == str(cache.cache_folder())
    longest = max(len(str(path)) for path in cache.cache_folder().glob("*/*/*.nbc"))
    assert longest + len(".tmp.0123456789abcdef") - len(folder) <= cache.MAX_ADDED_CHARACTERS


def test_an_estimator_needs_the_shared_stages_and_none_of_the_others():
    kinds = Settings(), Settings(partial_ratios=(1, 2)), Settings(voices=2)
    needed = [{part.kernel.name for part in plan_parts([engine_for(settings)])} for settings in kinds]
    assert {"find_partials", "follow_onsets", "update_reading"} <= set.intersection(*needed)
    own = "run_scorer", "find_note", "run_network"
    assert [[name for name in own if name in names] for names in needed] == [[name] for name in own]
