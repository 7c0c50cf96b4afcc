"""What a run leaves behind: trajectories and plots."""
