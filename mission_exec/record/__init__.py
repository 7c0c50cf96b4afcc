"""What a run leaves behind: recordings and their replay, checkpoints, trajectories and plots."""
