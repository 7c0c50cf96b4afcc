"""The decision methods as plain maths: no tree, no robot, no files and no clock."""
