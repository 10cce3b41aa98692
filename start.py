"""Set Ambro up in .venv, and run a task: python start.py [board|demo|test]"""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
TASKS = {
    "board": (str(ROOT), ["ambro.cli", "board", "--demo"]),
    "demo": (str(ROOT), ["ambro.cli", "demo"]),
    "test": ("tox", ["tox", "-c", str(ROOT)]),
}


def main(task: str = "demo", *arguments: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Ambro needs Python 3.11 or newer.")
    if task not in TASKS:
        sys.exit(__doc__)
    python = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(ROOT / ".venv", with_pip=True, symlinks=os.name != "nt")
    package, command = TASKS[task]
    # Ctrl-C reaches the task too, which ends by itself. An ignored signal would be inherited.
    signal.signal(signal.SIGINT, lambda *_: None)
    print("Installing into .venv ...", file=sys.stderr, flush=True)
    failed = subprocess.call([python, "-m", "pip", "install", "--quiet", package])
    return failed or subprocess.call([python, "-m", *command, *arguments])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
