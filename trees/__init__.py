"""Bundled missions and reusable subtrees."""
