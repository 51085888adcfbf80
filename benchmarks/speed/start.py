"""What a new process pays before its first answer."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

from benchmarks.panels import data_folder
from benchmarks.peers import ROOT
from benchmarks.speed.figures import Figure

_IMPORT = "import engine"
_PANDAS = "import pandas"
_COMMAND = """
import sys
from engine.cli import main
sys.argv[1:] = ["analyze", {file!r}, "--test=chicago", "--test=portland", "--start=2021-04-01"]
main()
"""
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
        # In turns, so that both meet the same load on the machine.
        command = _COMMAND.format(file=str(data_folder() / "geolift_test.csv"))
        turns = [[_seconds(each, bytecode) for each in (command, _PANDAS)] for _ in range(6)]
        analysed, pandas = map(min, zip(*turns, strict=True))
    return [
        Figure("`import engine`", imported, "s", most=1),
        Figure("`liftlens analyze` on the walkthrough", analysed, "s"),
        Figure("The same over `import pandas`", analysed / pandas, "times", most=2.5),
        Figure("A new process to the sample's verdict", compiled, "s"),
        Figure("The same with no kernel compiled yet", cold, "s"),
    ]


def _with_nothing_compiled(bytecode: str) -> float:
    with TemporaryDirectory() as empty:
        return _seconds(_VERDICT, bytecode, NUMBA_CACHE_DIR=empty)


def _seconds(script: str, bytecode: str, **variables: str) -> float:
    """CPU time, up to the exit. The first run fills the folder `bytecode`, as installing does."""
    variables |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}
    before = os.times()
    subprocess.check_output([sys.executable, "-c", script], env=os.environ | variables, cwd=ROOT)
    after = os.times()
    return after.children_user + after.children_system - sum(before[2:4])
