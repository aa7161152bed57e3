"""The action ~/run_job: a whole job on the arm and its gripper."""
