"""Set up a private environment beside this file, and run the Sahul model or the tests in it.

    python start.py                 the Sahul model, as `sahul run`
    python start.py test [...]      the tests; what follows goes to pytest
    python start.py sahul [...]     any other command; also `genealogy`

It needs Python 3.11 or later and nothing else. PEOPLING_VENV moves the environment from .venv.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parent
HOME = Path(os.environ.get("PEOPLING_VENV", PROJECT / ".venv")).resolve()
PROGRAMS = HOME / ("Scripts" if os.name == "nt" else "bin")


def install(extras: str) -> None:
    """Install the project with these extras, unless that is done already."""
    wanted = hashlib.sha256((PROJECT / "pyproject.toml").read_bytes() + bytes(PROJECT)).hexdigest()
    done = HOME / f"installed-{extras}"
    if done.exists() and done.read_text() == wanted:
        return
    print(f"Installing into {HOME}. The first time takes a few minutes.", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--editable"]
    if subprocess.call([*pip, f"{PROJECT}[{extras}]"], stdout=sys.stderr):
        sys.exit("The installation failed; pip gives the reason above.")
    done.write_text(wanted)


def main(program: str = "sahul", *arguments: str) -> int:
    if program == "test":
        install("test")
        pytest = [
            str(PROGRAMS / "python"),
            "-m",
            "pytest",
            "--numprocesses=auto",
            "--maxprocesses=4",
        ]
        return subprocess.call([*pytest, *arguments], cwd=PROJECT)
    if program not in ("sahul", "genealogy"):
        print(__doc__, file=sys.stderr)
        return 2
    install("all")
    return subprocess.call([str(PROGRAMS / program), *arguments])


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036  (this file runs before anything is installed)
        sys.exit("peopling-mesa needs Python 3.11 or later.")
    try:
        sys.exit(main(*(sys.argv[1:] or ["sahul", "run"])))
    except KeyboardInterrupt:
        sys.exit(130)
