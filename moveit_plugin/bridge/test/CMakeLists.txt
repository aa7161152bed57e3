set(PYTHON python3 CACHE STRING "A Python that can import ik_geometric")

add_library(support STATIC judge.cpp processes.cpp)
target_link_libraries(support PUBLIC ik_geometric_bridge)
target_compile_definitions(support PRIVATE BUNDLED_ARMS="${PROJECT_SOURCE_DIR}/../../urdf")

foreach(name answers failures)
  add_executable(test_${name} test_${name}.cpp)
  target_link_libraries(test_${name} support)
  add_test(${name} test_${name})
endforeach()

add_library(inside_python MODULE inside_python.cpp)
target_link_libraries(inside_python support)
add_test(NAME python_host
  COMMAND ${PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/python_host.py $<TARGET_FILE:inside_python>)

set_tests_properties(answers failures python_host PROPERTIES
  ENVIRONMENT IK_GEOMETRIC_PYTHON=${PYTHON} TIMEOUT 1200)
