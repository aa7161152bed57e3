# What the servo is doing, or what holds the arm back. Published on ~/servo/status.

std_msgs/Header header

uint8 DISABLED=0                     # see ~/servo/enable
uint8 TRACKING=1                     # nothing holds the arm back
uint8 STOPPED=2                      # there is no command, so it brakes or rests
uint8 SPEED_LIMIT=3                  # a limit of velocity, acceleration or jerk
uint8 JOINT_LIMIT=4
uint8 SINGULARITY=5
uint8 OUT_OF_REACH=6
uint8 COLLISION=7                    # `pair` would touch, so it slides or rests
uint8 DETOUR=8                       # it follows a planned way around an obstacle
uint8 SCENE_CHANGED=9                # a change spoiled the certified stop, so it brakes at once
uint8 IN_CONTACT=10                  # `pair` touches already, and the arm may only leave
uint8 FAULT=11                       # of the robot or its controller; see `message`
uint8 status

string[] pair                        # the two links or obstacles concerned, or empty
string message                       # the cause in words
