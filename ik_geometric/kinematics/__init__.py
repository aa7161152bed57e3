"""Forward kinematics, and moving a posture onto a goal or along the solutions of one."""
