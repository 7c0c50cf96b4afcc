"""Moving under an unknown hazard: its readings, what is safe, the waypoints to survey, and the way back."""
