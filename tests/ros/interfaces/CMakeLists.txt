cmake_minimum_required(VERSION 3.20)
project(mission_exec_test_actions)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(nav_msgs REQUIRED)

file(GLOB actions RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} action/*.action)
file(GLOB messages RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${actions} ${messages} DEPENDENCIES nav_msgs)
ament_package()
