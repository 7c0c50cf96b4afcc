"""An adaptive search for faults that break a scenario."""
