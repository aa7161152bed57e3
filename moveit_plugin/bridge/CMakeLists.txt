# The bridge needs neither ROS nor MoveIt. By itself it builds its checks too: see `make bridge`.
cmake_minimum_required(VERSION 3.16)
project(ik_geometric_bridge CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion)
find_package(Threads REQUIRED)

add_library(ik_geometric_bridge STATIC
  src/bridge.cpp src/channel.cpp src/pool.cpp src/search.cpp src/server.cpp)
target_include_directories(ik_geometric_bridge PUBLIC include)
target_link_libraries(ik_geometric_bridge PUBLIC Threads::Threads)

if(CMAKE_PROJECT_NAME STREQUAL PROJECT_NAME)
  enable_testing()
  add_subdirectory(test)
endif()
