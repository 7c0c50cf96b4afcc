"""Bundled robots and worlds."""
