# A slow indoor robot with a short lidar.
version: 1
name: small
radius: 0.17
limits: {speed: 0.3, reverse_speed: 0.15, turn_rate: 1.8, acceleration: 0.8, braking: 1.5}
lidar: {range: 4.0, noise: 0.015}
battery: {capacity: 26, idle_power: 7, drive_power: 6, charge_power: 20}
