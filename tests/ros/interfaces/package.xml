<?xml version="1.0"?>
<package format="3">
  <name>mission_exec_test_actions</name>
  <version>0.1.0</version>
  <description>Actions with Nav2's fields, for tests</description>
  <maintainer email="maintainers@mission-exec.example">The mission_exec maintainers</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
