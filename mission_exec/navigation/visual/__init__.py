"""Searching with a camera: which surfaces have been seen, where to look next, and what kind of place this is."""
