"""Arms with prismatic joints: the search on general ones, and the closed forms."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.timing import Row, alternate
from ik_geometric import Arm
from ik_geometric.arrays import Floats
from ik_geometric.solvers.pipeline import Pipeline

H = np.pi / 2
GENERAL_ARMS, POSES_EACH = 40, 50  # for each number of prismatic joints

# kinds, a, alpha, d
CLOSED_FORMS = {
    "SCARA": ("RRPR", [0.4, 0.3, 0, 0], [0, 2 * H, 0, 0], [0.3, 0, 0, 0.1]),
    "Stanford arm": ("RRPRRR", [0] * 6, [-H, H, 0, -H, H, 0], [0.4, 0.15, 0, 0, 0, 0.1]),
    "gantry with a wrist": ("PPPRRR", [0] * 6, [-H, -H, 0, -H, H, 0], [0, 0, 0, 0, 0, 0.1]),
}


@dataclass
class Trial:
    """A D-H arm, with poses made by plain matrix products from random joint values."""

    arm: Arm
    table: Floats  # a, alpha, d, theta
    joints: Floats

    def poses(self, joints: Floats) -> Floats:
        poses = np.eye(4)
        for (a, alpha, d, theta), prismatic, q in zip(
            self.table.T, self.arm.model.prismatic, joints.T, strict=True
        ):
            link = np.eye(4)
            link[1:3, 1:3] = [[np.cos(alpha), -np.sin(alpha)], [np.sin(alpha), np.cos(alpha)]]
            link[0, 3] = a
            angle, joint = theta + q * ~prismatic, np.tile(np.eye(4), (len(q), 1, 1))
            joint[:, 0, 0] = joint[:, 1, 1] = np.cos(angle)
            joint[:, 0, 1], joint[:, 1, 0] = -np.sin(angle), np.sin(angle)
            joint[:, 2, 3] = d + q * prismatic
            poses = poses @ joint @ link
        return poses

    def missed(self) -> Floats:
        """The joints that are not among their pose's solutions. A wrong or empty answer raises."""
        missed = []
        for q, pose in zip(self.joints, self.poses(self.joints), strict=True):
            rows = self.arm.ik(pose).q
            if not len(rows) or np.abs(self.poses(rows) - pose).max() > 1e-9:
                raise AssertionError(f"no solution, or a wrong one, for the joints {q.tolist()}")
            if np.abs(rows - q).max(axis=1).min() > 1e-6:
                missed.append(q)
        return np.reshape(missed, (-1, self.joints.shape[1]))


def make_trial(kinds: str, table: Floats, count: int, rng: np.random.Generator) -> Trial:
    limits = np.array([(-1, 1) if kind == "P" else (-np.pi, np.pi) for kind in kinds])
    arm = Arm.from_dh(*table, joint_types=kinds, limits=limits)
    return Trial(arm, table, rng.uniform(*limits.T, (count, len(kinds))))


def general_trial(prismatic: int, rng: np.random.Generator) -> Trial:
    kinds = "".join(rng.permutation(list("P" * prismatic + "R" * (6 - prismatic))))
    table = rng.uniform([0.1, -np.pi, -1, -np.pi], [1, np.pi, 1, np.pi], (6, 4)).T
    return make_trial(kinds, table, POSES_EACH, rng)


def solve_all(calls: list[tuple[Arm, Floats]]) -> None:
    for arm, pose in calls:
        arm.ik(pose)


def seconds_a_pose(trials: list[Trial], rounds: int) -> float:
    calls = [(trial.arm, pose) for trial in trials for pose in trial.poses(trial.joints)]
    return alternate({"ours": partial(solve_all, calls)}, rounds)["ours"] / len(calls)


def against_restarts(work: str, trials: list[Trial]) -> Row:
    """The goal is a tenth of the first release's 2 ms. The peer lacks the n-bar search."""
    calls = [(trial.arm, pose) for trial in trials for pose in trial.poses(trial.joints[:10])]
    plain = {id(trial.arm): Pipeline(trial.arm.model) for trial in trials}

    def restarts() -> None:
        for arm, pose in calls:
            plain[id(arm)].solve(pose, plain[id(arm)].default_seed)

    seconds = alternate({"ours": partial(solve_all, calls), "peer": restarts}, rounds=3)
    ours, peer = (1e6 * seconds[name] / len(calls) for name in ("ours", "peer"))
    note = f"{peer / ours:.1f} times as fast as Levenberg-Marquardt restarts"
    return Row(work, ours, goal=200, note=note)


def general_arms(rng: np.random.Generator) -> list[Row]:
    rows, missed = [], 0
    for prismatic, words in enumerate(("one prismatic", "two prismatic", "three prismatic"), 1):
        trials = [general_trial(prismatic, rng) for _ in range(GENERAL_ARMS)]
        missed += sum(len(trial.missed()) for trial in trials)
        work = f"general six-joint arm, {words}"
        if prismatic == 3:
            rows.append(Row(work, 1e6 * seconds_a_pose(trials, rounds=3), goal=10))
        else:
            rows.append(against_restarts(work, trials))
    poses = 3 * GENERAL_ARMS * POSES_EACH
    work = "those arms: poses whose own joints were missed"
    return [*rows, Row(work, 100 * missed / poses, "%", goal=0, note=f"{missed} of {poses:,}")]


def closed_forms(rng: np.random.Generator) -> list[Row]:
    rows = []
    for name, (kinds, a, alpha, d) in CLOSED_FORMS.items():
        theta = [0, H * (kinds[1] == "P"), 0, 0, 0, 0][: len(kinds)]  # squares the gantry's axes
        trial = make_trial(kinds, np.array([a, alpha, d, theta], float), 10_000, rng)
        # At a singularity another member of the continuum may stand for the pose's own joints.
        least = [np.linalg.svd(trial.arm.jacobian(q))[1][-1] for q in trial.missed()]
        if max(least, default=0) > 1e-6 or not trial.arm.complete:
            raise AssertionError(f"the closed form of the {name} is not complete")
        rows.append(Row(f"{name}, one call", 1e6 * seconds_a_pose([trial], rounds=7), goal=10))
    return rows


def run() -> list[Row]:
    rng = np.random.default_rng(0)
    return closed_forms(rng) + general_arms(rng)
