"""Set levelgrid up in .venv, if that is not done yet, and run it.

python3 scripts/start.py app           the app, in the browser
python3 scripts/start.py run savona    any levelgrid command
python3 scripts/start.py test          the tests; further words go to pytest
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extras: str) -> None:
    """Installs again only when pyproject.toml has changed."""
    stamp = VENV / f"installed{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting levelgrid up in {VENV}. The first time takes a minute or two.", file=sys.stderr)
    if not any(VENV.glob("installed*")) and subprocess.call([sys.executable, "-m", "venv", "--clear", VENV]):
        sys.exit("Python could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    install = [
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--editable",
        f"{ROOT}{extras}",
    ]
    if subprocess.call(install, stdout=sys.stderr):
        sys.exit("pip could not install what levelgrid needs. Check the connection, and try again.")
    stamp.write_text(wanted)


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this is what tells a user of an older Python)
        sys.exit("levelgrid needs Python 3.11 or later.")
    if words[:1] == ["test"]:
        set_up("[test]")
        return subprocess.call(
            [PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *words[1:]], cwd=ROOT
        )
    set_up("[app]" if words[:1] == ["app"] else "")
    return subprocess.call([PYTHON, "-P", "-m", "levelgrid", *words])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
