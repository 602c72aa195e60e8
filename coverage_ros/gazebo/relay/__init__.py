"""Stands in for ros_gz_bridge. Gazebo's bindings are built for one Python, and rclpy perhaps for another.

So `peer` runs in the bindings' Python, and `link` talks to it from any other, through pipes.
"""
