import subprocess
import sys

import pytest
from support.commands import PROGRAM, run

from ik_geometric.cli import fk, main
from ik_geometric.cli.main import COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example(name):
    text = " ".join(run(f"{name} --help").stdout.split())
    assert text.count(f"ik-geometric {name}") > 1  # The first is the usage line.


def test_help_loads_nothing_heavy():
    script = "import sys, ik_geometric.cli.main; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numba", "scipy", "rclpy", "viser", "xacro", "matplotlib"} & set(modules)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("info missing.urdf", "'missing.urdf' is no file"),
        ("info motoman", "did you mean 'motoman_like'"),
        ("info .", "is a folder"),
        ("info rrsr --tip hand", "the tip 'hand' is not a link"),
        ("info rrsr --arg prefix", "write --arg like prefix:=left_"),
        ("info rrsr --arg prefix:=a", "has no argument 'prefix'"),
        ("fk rrsr", "got 0 values for 6 joints"),
        ("fk rrsr 0 0 0 0 0 nan", "'nan' is not a finite number"),
        ("fk rrsr 0,5 0 0 0 0", "decimals with a point"),
        ("fk rrsr 0 0 0 0 0 0 --degres", "--degrees"),
        ("solve rrsr", "give a target"),
        ("solve rrsr --xyz 1 -2", "--xyz takes 3 numbers, but got 2"),
        ("solve rrsr --xyz 1 2 3 4", "--xyz takes 3 numbers, but got 4"),
        ("solve rrsr --xyz 1 0 -inf", "not a finite number"),
        ("solve rrsr --xyz 1 0 0 --rpy 180 0 0", "add --degrees"),
        ("solve rrsr --xyz 1 0 0 --quat 0 0 0 1", "--quat-xyzw"),
        ("solve rrsr --xyz 1 0 0 --quat-xyzw 0 0 0 0", "a quaternion has length 1"),
        ("solve rrsr --xyz 1 0 0 --rpy 0 0 0 --direction 0 0 1", "only one of"),
        ("solve rrsr --xyz 1 0 0 --seed 0 0", "got 2 values for 6 joints"),
        ("solve rrsr --xyz 1 0 0 --lock elbow=1", "unknown joint 'elbow'"),
        ("solve rrsr --xyz 1 0 0 --poses a.csv", "not both"),
        ("solve rrsr --xyz 1 0 0 -o a.csv", "go with --poses"),
        ("solve rrsr --xyz 1 0 0 --axis x", "give --direction too"),
        ("solve rrsr --xyz 1 0 0 --direction 0 0 1 --axis w", "write --axis like x"),
        ("solve rrsr --xyz 1 0 0 --direction 0 0 1 --axis 0 0 0", "--axis is zero"),
        ("solve rrsr --xyz 1 0 0 --tool 0 0", "--tool takes X Y Z or"),
        ("solve rrsr --xyz 1 0 0 --tool 0 0 0 0 90 0", "add --degrees"),
        ("solve rrsr --xyz 1 0 0 --tolerance 1 1 1", "X Y Z RX RY RZ, but got 3"),
        ("solve rrsr --xyz 1 0 0 --tolerance 1 1 1 1 1 1", "needs a whole pose"),
        ("solve rrsr --xyz 1 0 0 --self-motion", "needs a whole pose"),
        ("solve rrsr --xyz 1 0 0 --step 0.1", "--step goes with --self-motion"),
        ("plan rrsr --start 0 0 0 0 45 0 --xyz 0 0 0.2", "--start has joint_5 at 45"),
        ("solve rrsr --poses missing.csv", "cannot read missing.csv"),
    ],
)
def test_a_mistake_gets_a_message_and_exit_code_2(line, message):
    assert message in run(line, code=2).output


def test_the_real_program_shows_no_traceback(tmp_path):
    (tmp_path / "Ärm.urdf").write_text("<robot><link")
    done = subprocess.run([*PROGRAM, "fk", tmp_path / "Ärm.urdf"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "rm.urdf, line 1" in done.stderr


def test_our_own_fault_is_not_taken_for_no_solution(monkeypatch):
    monkeypatch.setattr(fk, "to_rpy", None)
    monkeypatch.setattr(sys, "argv", ["ik-geometric", "fk", "rrsr", "0,0,0,0,0,0"])
    with pytest.raises(SystemExit) as end:
        main.main()
    assert end.value.code == 70
