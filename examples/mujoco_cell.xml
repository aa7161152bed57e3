<!-- A six-joint arm of 14 kg with a parallel gripper, a part and a wall. It models no product. -->
<mujoco model="cell">
  <compiler angle="radian"/>
  <option timestep="0.001" integrator="implicitfast" cone="elliptic" impratio="10"/>
  <default>
    <joint range="-3 3" armature="0.1"/>
    <geom type="capsule"/>
    <default class="finger">
      <joint type="slide" range="0 0.04" armature="0.5"/>
      <geom type="box" size="0.012 0.005 0.04" mass="0.05" solref="0.005 1"/>
    </default>
  </default>
  <worldbody>
    <geom name="floor" type="plane" size="1 1 0.1"/>
    <geom name="wall" type="box" size="0.2 0.01 0.1" pos="0.5 0 0.1"/>
    <body name="part" pos="0.45 -0.25 0.04">
      <freejoint/>
      <geom type="box" size="0.02 0.02 0.04" mass="0.2" solref="0.005 1"/>
    </body>
    <!-- Like most real controllers, this one holds the arm's own weight, but not the part's. -->
    <body name="shoulder" pos="0 0 0.1" gravcomp="1">
      <joint name="pan" axis="0 0 1"/>
      <geom size="0.06" fromto="0 0 0 0 0 0.15" mass="4"/>
      <body name="upper_arm" pos="0 0 0.2" gravcomp="1">
        <joint name="lift" axis="0 1 0" range="-1.8 1.8"/>
        <geom size="0.045" fromto="0 0 0 0 0 0.36" mass="5"/>
        <body name="elbow" pos="0 0 0.4" gravcomp="1">
          <joint name="bend" axis="0 1 0" range="-2.5 2.5"/>
          <geom size="0.04" fromto="0 0 0 0 0 0.15" mass="2"/>
          <body name="forearm" pos="0 0 0.2" gravcomp="1">
            <joint name="roll" axis="0 0 1"/>
            <geom size="0.03" fromto="0 0 0 0 0 0.12" mass="1.5"/>
            <body name="wrist" pos="0 0 0.15" gravcomp="1">
              <joint name="flex" axis="0 1 0" range="-2 2"/>
              <geom size="0.03" fromto="0 0 0 0 0 0.05" mass="0.8"/>
              <body name="hand" pos="0 0 0.1" gravcomp="1">
                <joint name="spin" axis="0 0 1"/>
                <geom type="box" size="0.02 0.055 0.015" mass="0.6"/>
                <site name="grip" pos="0 0 0.08"/>
                <body name="left_finger" pos="0 0.005 0.056" gravcomp="1" childclass="finger">
                  <joint name="left" axis="0 1 0"/>
                  <geom/>
                </body>
                <body name="right_finger" pos="0 -0.005 0.056" gravcomp="1" childclass="finger">
                  <joint name="right" axis="0 -1 0"/>
                  <geom/>
                </body>
              </body>
            </body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <equality>
    <joint joint1="right" joint2="left" solref="0.005 1"/>
  </equality>
  <actuator>
    <position name="pan" joint="pan" kp="10000" kv="300"/>
    <position name="lift" joint="lift" kp="10000" kv="300"/>
    <position name="bend" joint="bend" kp="5000" kv="120"/>
    <position name="roll" joint="roll" kp="1000" kv="20"/>
    <position name="flex" joint="flex" kp="1000" kv="20"/>
    <position name="spin" joint="spin" kp="1000" kv="20"/>
    <position name="left" joint="left" kp="4000" kv="120"/>
  </actuator>
</mujoco>
