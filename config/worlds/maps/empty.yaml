image: empty.png
resolution: 0.1
origin: [-20.2, -20.2, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
