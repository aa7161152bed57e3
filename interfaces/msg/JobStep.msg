# One step of a job, for RunJob. Metres, radians and seconds.
# A field that the step's kind cannot honour is refused, never ignored.

uint8 MOVE=0                         # around obstacles, to one pose or to `joints`
uint8 LINE=1                         # the tip goes straight to one pose
uint8 ARC=2                          # the tip goes on a circle, through `via`, to one pose
uint8 PICK=3                         # take the obstacle `name`; `poses` are grasps, of the tip
uint8 PLACE=4                        # put `name` down; `poses` are of the object
uint8 kind

# Of `poses` and `via`, as that frame lies when the job is sent. No frame_id is the base link.
std_msgs/Header header
geometry_msgs/Pose[] poses           # PICK and PLACE choose the one that suits the whole job
sensor_msgs/JointState joints        # MOVE: the whole chain; without names, in chain order
geometry_msgs/Point via              # ARC

float64 blend                        # MOVE, LINE, ARC: radius of the corner at its end; zero halts
float64 tool_speed                   # LINE, ARC: zero means no limit
float64 max_tilt                     # MOVE, PLACE: of what is up at its start; zero means no limit

# For PICK and PLACE.
string name
sensor_msgs/JointState fingers       # where the gripper's joints go; an effort is the most to use
float64 approach 0.1                 # PICK comes in along the tip's z axis; PLACE comes down
float64 retreat 0.1                  # PICK lifts; PLACE backs away along the tip's z axis
