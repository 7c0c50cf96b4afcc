"""The Robot interface, simulated in 2D: worlds, sensors and motion. No node may import this package."""
