import subprocess
import sys

INTERRUPTED = """
from ik_geometric.cli import main, options
options.load_model = lambda *_, **__: exec("raise KeyboardInterrupt")
main.main()
"""


def test_ctrl_c_inside_evaluated_text_still_exits_with_130(tmp_path):
    (tmp_path / "interrupted.py").write_text(INTERRUPTED)
    command = [sys.executable, "-m", "interrupted", "demo", "rrsr"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)
