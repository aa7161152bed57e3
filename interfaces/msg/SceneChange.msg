# One change to the obstacles, for UpdateScene.

uint8 ADD=0                          # in place of any obstacle of that name
uint8 MOVE=1                         # to `pose`
uint8 ATTACH=2                       # to `link`, as it lies now; with a shape, it is added first
uint8 DETACH=3                       # it stays where it is now
uint8 REMOVE=4
uint8 REMOVE_ALL=5                   # the scene file's too
uint8 operation

string name
geometry_msgs/PoseStamped pose       # of the shape's centre or origin; no frame_id is the base link

# The shape is one of these three.
shape_msgs/SolidPrimitive primitive  # a box, a sphere or a cylinder
shape_msgs/Mesh mesh
geometry_msgs/Point[] points         # a cloud of balls
float64 point_radius                 # metres

string link                          # empty means the tip link
string[] may_touch                   # with ADD or ATTACH, links and obstacles that it may touch
