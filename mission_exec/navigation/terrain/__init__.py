"""Beliefs about the class of the ground, the graph over it, and the choice of a controller."""
