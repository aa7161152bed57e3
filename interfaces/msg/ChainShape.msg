# The joints of a chain or loop, in order. A loop does not repeat its first point.
geometry_msgs/Point[] points
