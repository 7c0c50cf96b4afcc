"""Safe exploration of an unknown hazard with Gaussian processes, after Stephens, Budd et al."""
