<library path="ik_geometric_moveit">
  <class name="ik_geometric/KinematicsPlugin" type="ik_geometric::KinematicsPlugin"
         base_class_type="kinematics::KinematicsBase">
    <description>Geometric inverse kinematics: every solution of any chain, exactly.</description>
  </class>
</library>
