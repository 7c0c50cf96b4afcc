# An underwater vehicle, for a sea at full size. It has no use for its lidar.
version: 1
name: auv
radius: 1.0
tick_rate: 1
limits: {speed: 1.8, reverse_speed: 0, turn_rate: 0.2, acceleration: 0.5, braking: 0.5}
lidar: {beams: 8, noise: 0}
battery: {capacity: 20000, idle_power: 20, drive_power: 60}
max_age: {pose: 3s, velocity: 3s, scan: 3s}
stop_timeout: 20s
