"""What a new process pays before its first answer."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

from benchmarks.peers import ROOT
from benchmarks.speed.figures import Figure

_IMPORT = "import engine"
_VERDICT = """
import engine
from engine.data.sample import SAMPLE
spec = SAMPLE.spec
panel = engine.sample_panel()
engine.analyze(panel, outcome=spec.outcome, test=spec.test, start=spec.start).summary()
"""


def start() -> list[Figure]:
    """The times include Python's own start."""
    with TemporaryDirectory() as bytecode:
        imported = min(_seconds(_IMPORT, bytecode) for _ in range(6))
        compiled = min(_seconds(_VERDICT, bytecode) for _ in range(4))
        cold = min(_with_nothing_compiled(bytecode) for _ in range(2))
    return [
        Figure("`import engine`", imported, "s", most=1),
        Figure("A new process to the sample's verdict", compiled, "s"),
        Figure("The same with no kernel compiled yet", cold, "s"),
    ]


def _with_nothing_compiled(bytecode: str) -> float:
    with TemporaryDirectory() as empty:
        return _seconds(_VERDICT, bytecode, NUMBA_CACHE_DIR=empty)


def _seconds(script: str, bytecode: str, **variables: str) -> float:
    """The first run fills the folder `bytecode`, as installing a package does."""
    variables |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}
    timed = f"{script}\nimport time\nprint(time.process_time())"
    printed = subprocess.check_output(
        [sys.executable, "-c", timed], env=os.environ | variables, cwd=ROOT
    )
    return float(printed)
