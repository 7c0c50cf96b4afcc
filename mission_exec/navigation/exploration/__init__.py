"""Roadmaps, frontiers and gain for exploring, and the planners that use them."""
