"""Fault scripts, expectations, and the scenarios that put them together."""
