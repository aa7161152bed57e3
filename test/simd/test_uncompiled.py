"""The same formulas run as plain Python, for debugging and where numba is missing."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from support.judge import assert_valid, gaps, pose_of
from support.random_arms import layout

NAMES = ["industrial", "ur", "offset_wrist", "five", "srs", "offset_seven"]
SOLVE = """
import json, sys
import numpy as np
from support.random_arms import layout
answers = []
for arm in map(layout, sys.argv[2:]):
    pose = arm.fk(np.full(len(arm.limits), float(sys.argv[1])))
    rows, batch = arm.ik(pose).q, arm.ik_batch([pose])
    np.testing.assert_allclose(batch.q[0, : batch.count[0]], rows, rtol=0, atol=1e-11)
    answers.append(rows.tolist())
print(json.dumps(answers))
"""


def solve_in_new_process(prelude, value, names, **environment):
    done = subprocess.run(
        [sys.executable, "-c", prelude + SOLVE, str(value), *names],
        cwd=Path(__file__).parents[1],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    for name, rows in zip(names, json.loads(done.stdout), strict=True):
        arm = layout(name)
        q = np.full(len(arm.limits), value)
        assert_valid(arm, np.array(rows), pose_of(arm, q))
        assert arm.redundant or gaps(arm, rows, q).min() < 1e-6
    return done.stderr


def test_with_compilation_switched_off():
    assert solve_in_new_process("", 0.4, NAMES, NUMBA_DISABLE_JIT="1") == ""


def test_without_numba_there_is_one_warning():
    hide = "import sys; sys.modules['numba'] = None"
    printed = solve_in_new_process(hide, 0.0, NAMES[:2])
    assert printed.count("Warning:") == 1
    assert "pip install numba" in printed
