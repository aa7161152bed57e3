"""What the closed forms may vouch for, on arms that are not quite the ideal ones."""

import numpy as np
import pytest
from support.judge import forward, gaps, least_singular_value
from support.random_arms import backwards, layout, perturbed, skew_arm

from ik_geometric import Arm
from ik_geometric.kinematics.goal import EXACT, goal_for
from ik_geometric.solvers.outcome import DOUBTFUL
from ik_geometric.solvers.recognise import closed_forms
from ik_geometric.solvers.solver import Query

GEOMETRIES = [((1, 2), (3, 4, 5)), ((0, 1), (2, 3, 4)), ((1, 2, 3), (4, 5))]


@pytest.mark.parametrize(("parallel", "meeting"), GEOMETRIES)
def test_verification_passes_only_what_is_exact_for_the_arm_as_written(parallel, meeting):
    rng = np.random.default_rng(0)
    ideal, passed, refused = skew_arm(rng, parallel=parallel, meeting=meeting), 0, 0
    for base in (ideal, backwards(ideal)):
        for error in np.geomspace(1e-11, 1e-8, 12):
            arm = perturbed(base, rng, *rng.permutation([error, 0.0]))
            form = next(closed_forms(arm.model))
            for pose in forward(arm.model, rng.uniform(-3, 3, (20, 6))):
                query = Query(form.chain, goal_for(form.chain, pose), np.zeros(6))
                answer, rows = form.kernel.lanes(query)
                if answer == DOUBTFUL:
                    refused += 1
                    continue
                tips = forward(arm.model, rows[[i for i in range(8) if answer.flags >> i & 1]])
                assert np.linalg.norm(tips - pose, axis=1).max() <= EXACT
                passed += 1
    assert passed > 50 and refused > 50


@pytest.mark.parametrize("error", [1e-6, 5e-4])
@pytest.mark.parametrize("name", ["centred", "ur", "rrsr"])
def test_a_rounded_arm_keeps_its_solutions_where_elimination_takes_over(name, error):
    rng = np.random.default_rng(1)
    arm = perturbed(Arm.bundled(name) if name == "rrsr" else layout(name), rng, error, error / 3)
    assert "corrected" in arm.method
    joints = rng.uniform(-np.pi, np.pi, (4000, 6))
    noise = rng.normal(size=joints.shape) * 10 ** rng.uniform(np.log10(error), -1, joints.shape)
    special = np.round(joints / (np.pi / 2)) * np.pi / 2 + noise
    joints = np.where(rng.random(joints.shape) < 0.25, special, joints)
    joints = joints[least_singular_value(arm, joints) > 1e-4]
    batch = arm.ik_batch(forward(arm.model, joints), limits=False)
    assert np.nanmin(gaps(arm, batch.q, joints[:, None]), axis=1).max() < 1e-5
