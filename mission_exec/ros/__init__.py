"""The Robot interface over rclpy, and the simulator as a ROS node.

Only `link` imports rclpy, and only when a link is opened, so the rest can be read and checked with no ROS.
"""
