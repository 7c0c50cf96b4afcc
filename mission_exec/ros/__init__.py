"""The Robot interface over rclpy, and the simulator as a ROS node.

rclpy is imported only once a link is opened, so this package can be read and checked with no ROS.
"""
