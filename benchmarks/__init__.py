"""Speed and quality figures. Each speed is a ratio to a peer measured in the same run."""
