#include "group_chain.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <locale>
#include <sstream>
#include <stdexcept>

#if __has_include(<moveit/robot_model/robot_model.hpp>)
#include <moveit/robot_model/robot_model.hpp>
#else  // Humble
#include <moveit/robot_model/robot_model.h>
#endif

namespace ik_geometric {
namespace {

using moveit::core::JointModel;
using moveit::core::JointModelGroup;
using moveit::core::LinkModel;
using moveit::core::PrismaticJointModel;
using moveit::core::RevoluteJointModel;
using JointModels = std::vector<const JointModel*>;

constexpr double kUnlimited = 1e10;

const JointModel& leaderOf(const JointModel& joint) {
  return joint.getMimic() ? *joint.getMimic() : joint;
}

std::string inQuotes(const std::string& name) { return "'" + name + "'"; }

// As the value of an XML attribute.
std::string escaped(const std::string& name) {
  std::string text;
  for (char letter : name) {
    const bool special = letter == '&' || letter == '<' || letter == '\'';
    text += special ? "&#" + std::to_string(int{letter}) + ";" : std::string(1, letter);
  }
  return inQuotes(text);
}

JointModels jointsBetween(const moveit::core::RobotModel& robot, const std::string& base,
                          const std::string& tip) {
  if (!robot.hasLinkModel(tip))
    throw std::runtime_error("the tip " + inQuotes(tip) + " is no link");
  JointModels joints;
  const LinkModel* link = robot.getLinkModel(tip);
  for (; link && link->getName() != base; link = link->getParentLinkModel()) {
    joints.insert(joints.begin(), link->getParentJointModel());
  }
  if (!link && base != robot.getModelFrame()) {
    throw std::runtime_error(inQuotes(tip) + " does not hang from " + inQuotes(base) +
                             "; define the group as one <chain> in the SRDF");
  }
  return joints;
}

void checkGroupMovesChain(const JointModelGroup& group, const JointModels& chain) {
  const std::string tip =
      chain.empty() ? "" : inQuotes(chain.back()->getChildLinkModel()->getName());
  JointModels leaders;
  for (const JointModel* joint : chain) {
    if (joint->getType() == JointModel::FIXED) continue;
    if (joint->getVariableCount() != 1) {
      throw std::runtime_error("joint " + inQuotes(joint->getName()) +
                               " is planar or floating; begin the group after it");
    }
    leaders.push_back(&leaderOf(*joint));
    if (!group.hasJointModel(leaders.back()->getName())) {
      throw std::runtime_error("joint " + inQuotes(leaders.back()->getName()) + " moves the tip " +
                               tip + "; add it to the group");
    }
  }
  for (const JointModel* joint : group.getJointModels()) {
    if (joint->getType() == JointModel::FIXED) continue;
    if (std::find(leaders.begin(), leaders.end(), &leaderOf(*joint)) == leaders.end()) {
      throw std::runtime_error("joint " + inQuotes(joint->getName()) + " does not move the tip " +
                               tip + "; give each chain a group and a solver of its own");
    }
  }
  if (leaders.empty()) throw std::runtime_error("no joint of it moves; give it no solver");
}

// The joint carries a new link. The caller writes the rest, and the end tag.
void beginJoint(std::ostream& urdf, const std::string& name, const char* type,
                const std::string& parent, const std::string& child) {
  urdf << "<link name=" << escaped(child) << "/><joint name=" << escaped(name) << " type='" << type
       << "'><parent link=" << escaped(parent) << "/><child link=" << escaped(child) << "/>";
}

void writeVariable(std::ostream& urdf, const JointModel& joint, const std::string& base) {
  const bool slides = joint.getType() == JointModel::PRISMATIC;
  const bool endless = !slides && static_cast<const RevoluteJointModel&>(joint).isContinuous();
  const moveit::core::VariableBounds& bounds = joint.getVariableBounds().front();
  const char* type = slides ? "prismatic" : endless ? "continuous" : "revolute";
  beginJoint(urdf, joint.getName(), type, base, "variable " + joint.getName());
  urdf << "<limit lower='" << std::max(bounds.min_position_, -kUnlimited) << "' upper='"
       << std::min(bounds.max_position_, kUnlimited) << "'/></joint>\n";
}

void writeStep(std::ostream& urdf, const JointModel& joint, const std::string& parent) {
  const bool fixed = joint.getType() == JointModel::FIXED;
  const bool slides = joint.getType() == JointModel::PRISMATIC;
  const LinkModel& child = *joint.getChildLinkModel();
  const Eigen::IOFormat spaced(Eigen::StreamPrecision, Eigen::DontAlignCols, " ", " ");
  const Eigen::Isometry3d& origin = child.getJointOriginTransform();
  const char* type = fixed ? "fixed" : slides ? "prismatic" : "continuous";
  beginJoint(urdf, "axis of " + joint.getName(), type, parent, child.getName());
  urdf << "<origin xyz='" << origin.translation().format(spaced) << "' quat_xyzw='"
       << Eigen::Quaterniond(origin.linear()).coeffs().format(spaced) << "'/>";
  if (!fixed) {
    const Eigen::Vector3d& axis = slides ? static_cast<const PrismaticJointModel&>(joint).getAxis()
                                         : static_cast<const RevoluteJointModel&>(joint).getAxis();
    // MoveIt does not normalise a prismatic joint's axis, so its length is a gear ratio.
    const double gear = std::abs(axis.norm() - 1) < 1e-14 ? 1 : axis.norm();
    urdf << "<axis xyz='" << axis.format(spaced)
         << "'/><limit lower='0' upper='0'/><mimic joint=" << escaped(leaderOf(joint).getName())
         << " multiplier='" << gear * joint.getMimicFactor() << "' offset='"
         << gear * joint.getMimicOffset() << "'/>";
  }
  urdf << "</joint>\n";
}

}  // namespace

// Each active joint stands aside with its bounds, and every joint of the chain mimics one of them.
Description describe(const JointModelGroup& group, const std::string& base,
                     const std::string& tip) {
  const JointModels chain = jointsBetween(group.getParentModel(), base, tip);
  checkGroupMovesChain(group, chain);

  std::ostringstream urdf;
  urdf.imbue(std::locale::classic());  // The host's may write decimal commas.
  urdf.precision(std::numeric_limits<double>::max_digits10);
  const std::string root = "frame " + base;  // The model's frame may share the root link's name.
  urdf << "<robot name='group' version='1.1'><link name=" << escaped(root) << "/>\n";
  for (const JointModel* joint : group.getActiveJointModels()) writeVariable(urdf, *joint, root);
  std::string parent = root;
  for (const JointModel* joint : chain) {
    writeStep(urdf, *joint, parent);
    parent = joint->getChildLinkModel()->getName();
  }
  urdf << "</robot>\n";
  return {urdf.str(), root, tip};
}

Variables::Variables(const JointModelGroup& group, const std::vector<std::string>& joints)
    : variable_of_(joints.size()) {
  for (const std::string& name : group.getVariableNames()) {
    const JointModel& joint = *group.getJointModel(name);
    const size_t j =
        std::find(joints.begin(), joints.end(), leaderOf(joint).getName()) - joints.begin();
    if (j == joints.size())
      throw std::runtime_error("joint " + inQuotes(name) +
                               " has blanks around its name; remove them");
    if (!joint.getMimic()) variable_of_[j] = drives_.size();
    drives_.push_back({j, joint.getMimicFactor(), joint.getMimicOffset()});
  }
}

std::vector<double> Variables::of(const Joints& joints) const {
  std::vector<double> variables;
  variables.reserve(drives_.size());
  for (const Drive& drive : drives_) {
    variables.push_back(drive.multiplier * joints[drive.joint] + drive.offset);
  }
  return variables;
}

Joints Variables::joints(const std::vector<double>& variables) const {
  Joints values;
  values.reserve(variable_of_.size());
  for (size_t variable : variable_of_) values.push_back(variables[variable]);
  return values;
}

Joints Variables::maxChange(const std::vector<double>& consistency_limits) const {
  if (consistency_limits.empty()) return {};
  Joints changes = joints(consistency_limits);
  for (size_t i = 0; i < drives_.size(); ++i) {
    const auto [j, multiplier, offset] = drives_[i];
    if (multiplier != 0)
      changes[j] = std::min(changes[j], consistency_limits[i] / std::abs(multiplier));
  }
  return changes;
}

}  // namespace ik_geometric
