"""Following a hand that pushes the tool into the table, and along it."""

from panda import HOME, arm, limits, pose, scene

from ik_geometric.motion import Servo


def hand(seconds):
    """Stands in for a tracker: down beside the wall and below the table, and then sideways."""
    y = min(0.15 * seconds, 0.15) + 0.05 * max(seconds - 3, 0)
    z = max(0.485 - 0.2 * seconds, -0.05)
    return pose([0.307 - 0.02 * min(seconds, 1), y, z])


servo = Servo(arm, HOME, period=0.01, scene=scene, limits=limits)
for tick in range(400):
    step = servo.track(hand(0.01 * tick))  # send step.positions to the robot
    if tick % 100 == 99:
        print(arm.fk(step.positions)[:3, 3].round(3), step.status.value, step.contact)

for _ in range(50):
    step = servo.jog([0, 0, 0.2, 0, 0, 0])  # up, at 0.2 m/s
while step.status != "stopped":
    step = servo.stop()
print("At rest", round(1000 * scene.distance(step.positions)), "mm from the nearest obstacle")
