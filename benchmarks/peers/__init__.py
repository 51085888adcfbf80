"""Calling a script in the peers' environment."""

import json
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
_PEER_PYTHON = ROOT / ".venv-peers" / "bin" / "python"


def ask_peer(module: str, request: object) -> Any:
    """Run a module of this folder that reads its request and writes its answer as JSON."""
    if not _PEER_PYTHON.exists():
        raise SystemExit("There is no .venv-peers. Create it as benchmarks/peers.txt says.")
    answer = subprocess.run(
        [_PEER_PYTHON, "-m", f"benchmarks.peers.{module}"],
        input=json.dumps(request),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=ROOT,
    )
    return json.loads(answer.stdout)
