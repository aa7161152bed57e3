# The values of `status` in every reply. The reply's `message` gives the cause in words.

uint8 OK=0
uint8 UNREACHABLE=1         # proved: no joint values give the target
uint8 OUTSIDE_LIMITS=2      # reachable, but only outside the joint limits
uint8 NOT_FOUND=3           # a search found nothing, which proves nothing
uint8 INVALID_REQUEST=4
uint8 NO_JOINT_STATE=5      # a joint that matters has no fresh position
uint8 PATH_FAILED=6         # the path cannot be followed or would touch; nothing moved
uint8 MOTION_DISABLED=7
uint8 BUSY=8                # the arm is already moving
uint8 CONTROLLER_FAILED=9   # absent, or it rejected, aborted or stopped answering
uint8 NOT_ARRIVED=10        # the trajectory ended and the arm is not on the target
uint8 CANCELED=11           # by the client, or by the node shutting down
uint8 INTERNAL_ERROR=12
uint8 IN_COLLISION=13       # reachable, but every solution that was found touches something
uint8 BLOCKED=14            # the scene changed and blocked a motion, which was stopped
uint8 GRIPPER_FAILED=15     # absent, or it refused, stopped answering or did not get there
