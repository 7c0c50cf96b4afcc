"""Node base classes, the registry, the tick loop, the lifecycle, motion ownership and jobs."""
