// What passes between the bridge and Python. ik_geometric/bridge/messages.py describes it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace ik_geometric {

inline constexpr char kProtocolVersion[] = "1";

enum class Kind : std::uint32_t {
  kDescription,
  kReady,
  kError,
  kExact,
  kWithoutSwing,
  kApproximate,
  kRows,
  kLastRows,
};

struct Header {
  Kind kind;
  std::uint32_t size;
};

struct Message {
  Kind kind;
  std::string payload;
};

inline std::string joinFields(const std::vector<std::string>& fields) {
  std::string payload;
  for (const std::string& field : fields) payload += field + '\0';
  payload.pop_back();
  return payload;
}

inline std::vector<std::string> splitFields(const std::string& payload) {
  std::vector<std::string> fields(1);
  for (char letter : payload) {
    if (letter == '\0') {
      fields.emplace_back();
    } else {
      fields.back() += letter;
    }
  }
  return fields;
}

}  // namespace ik_geometric
