"""Build the wheel, install it with no extra, and use it from outside the checkout."""

import json
import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv-wheel"  # kept, so that only the first check downloads anything
SHIPPED = ("ik_geometric", "config", "interfaces", "launch", "urdf")
LIBRARY_USE = """
import sys
import ik_geometric
from ik_geometric.motion import move_line

assert ik_geometric.__file__.startswith(sys.prefix), ik_geometric.__file__
arm = ik_geometric.Arm.bundled("motoman_like")
start = [0.3, -0.5, 0.7, 0.9, 1.0, 1.2]
pose = arm.fk(start)
assert len(arm.ik(pose, limits=False).q) == 8
pose[2, 3] += 0.05
assert abs(arm.fk(move_line(arm, start, pose).positions[-1]) - pose).max() < 1e-9
"""


def run(*command: str | Path, cwd: Path) -> str:
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nFailed: {' '.join(map(str, command))}")
    return done.stdout


def check_contents(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        packed = {name.split("/data/share/ik_geometric/")[-1] for name in archive.namelist()}
    files = (path for folder in SHIPPED for path in (ROOT / folder).rglob("*") if path.is_file())
    wanted = {f.relative_to(ROOT).as_posix() for f in files if "__pycache__" not in f.parts}
    if missing := sorted((wanted | {"ik_geometric/py.typed"}) - packed):
        sys.exit(f"The wheel lacks {', '.join(missing)}.")


def check_use(wheel: Path, outside: Path) -> None:
    programs = ENVIRONMENT / "bin"
    if not (programs / "pip").exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=True)
    run(programs / "pip", "uninstall", "--yes", "ik_geometric", cwd=outside)
    run(programs / "pip", "install", wheel, cwd=outside)
    run(programs / "python", "-c", LIBRARY_USE, cwd=outside)
    solve = "solve motoman_like --xyz 0.5 0.1 0.4 --rpy 180 0 0 --degrees --json"
    if not json.loads(run(programs / "ik-geometric", *solve.split(), cwd=outside))["solutions"]:
        sys.exit("The installed command found no solution.")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # By way of the source archive, which checks that too and leaves out stale build files.
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
        (wheel,) = folder.glob("*.whl")
        check_contents(wheel)
        check_use(wheel, folder)
    print(f"{wheel.name} is complete, and works without the extras.")


if __name__ == "__main__":
    main()
