import subprocess
import sys

from tests.support import ROOT

# In a process of its own, since other tests have compiled kernels for their own arguments.
SCRIPT = """
from numba.core.event import install_recorder

import engine
from engine.kernels.warm_up import warm_up
from tests.support import panel_of, simulated_values

warm_up()
panel = panel_of(y=simulated_values(n_markets=14, n_periods=60), x=simulated_values(1, 14, 60))
test = {"outcome": "y", "test": ["m00", "m01"], "start": "2024-02-24"}
# numba takes this lock to compile a signature, and also to load one from the disk.
with install_recorder("numba:compiler_lock") as recorder:
    for options in (
        {"method": "recommended"},
        {"method": "recommended", "distance": "euclidean", "alpha": 0.05, "alternative": "less"},
        {"method": "geolift"},
        {"method": "geolift", "ridge": True, "covariates": ["x"], "permutations": "block"},
        {"method": "mystique", "model_type": "retrospective", "norm_type": "standard"},
        {"method": "mystique", "lam": 1, "norm_type": "standard"},
    ):
        result = engine.analyze(panel, **test, **options)
        result.summary(), result.periods(), result.placebos(), result.markets(), result.p_curve()
    engine.select_controls(panel, **test)
    engine.select_controls(panel, **test, indexed=True, radius=3)
    engine.plan(panel, outcome="y", sizes=[2], durations=[5])
assert not recorder.buffer
"""


def test_nothing_is_left_to_compile_after_warming_up():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True, cwd=ROOT)
