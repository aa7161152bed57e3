// Small robots for the tests. Joint `a` carries the link `a_link`.
#pragma once

#include <cstdlib>
#include <string>

#include "loaded_arm.hpp"

inline std::string motomanLike() {
  const char* folder = std::getenv("BUNDLED_ARMS");
  return readFile(std::string(folder ? folder : "urdf") + "/motoman_like.urdf");
}

inline std::string joint(const std::string& name, const std::string& parent, const std::string& xyz,
                         const std::string& axis, const std::string& type = "revolute",
                         const std::string& more = "") {
  const std::string range =
      type == "prismatic" ? "lower='0' upper='0.3'" : "lower='-2.8' upper='2.8'";
  return "<link name='" + name + "_link'/><joint name='" + name + "' type='" + type +
         "'><parent link='" + parent + "_link'/><child link='" + name + "_link'/><origin xyz='" +
         xyz + "'/><axis xyz='" + axis + "'/><limit " + range + " effort='1' velocity='1'/>" +
         more + "</joint>";
}

inline std::string robotOf(const std::string& joints) {
  return "<robot name='robot'><link name='base_link'/>" + joints + "</robot>";
}

inline std::string sevenJoints() {
  return robotOf(joint("a", "base", "0 0 0.3", "0 0 1") + joint("b", "a", "0 0 0", "0 1 0") +
                 joint("c", "b", "0 0 0.3", "0 0 1") + joint("d", "c", "0.08 0 0", "0 1 0") +
                 joint("e", "d", "-0.08 0 0.4", "0 0 1") + joint("f", "e", "0 0 0", "0 1 0") +
                 joint("g", "f", "0.09 0 0.1", "0 0 1"));
}

// One mimic joint is in the chain, and one branches off it.
inline std::string parallelogram() {
  return robotOf(joint("a", "base", "0 0 0.2", "0 0 1") + joint("b", "a", "0.1 0 0", "0 1 0") +
                 joint("a_bar", "a", "0 0 0.1", "0 1 0", "revolute", "<mimic joint='b'/>") +
                 joint("c", "b", "0 0 0.4", "0 1 0") +
                 joint("level", "c", "0.4 0 0", "0 1 0", "continuous",
                       "<mimic joint='c' multiplier='-2' offset='0.1'/>") +
                 joint("wrist", "level", "0.1 0 0", "0 0 1"));
}

// With a name that XML must escape, and a prismatic axis that is not of unit length.
inline std::string scara() {
  return robotOf(joint("mount", "base", "1 2 0.5", "0 0 1", "fixed") +
                 joint("a&amp;", "mount", "0 0 0.3", "0 0 1") +
                 joint("b", "a&amp;", "0.3 0 0", "0 0 1") +
                 joint("c", "b", "0.25 0 0", "0 0 -2", "prismatic") +
                 joint("d", "c", "0 0 0", "0 0 1", "continuous"));
}
