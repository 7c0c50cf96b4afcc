# A heavy, fast outdoor robot whose lidar cannot see behind it.
version: 1
name: rover
radius: 0.4
margin: 0.04
limits: {speed: 1.8, reverse_speed: 0.4, turn_rate: 1.0, acceleration: 0.8, braking: 1.5, turn_acceleration: 1.5}
lidar: {beams: 540, range: 20.0, field_of_view: 270deg, noise: 0.02}
battery: {capacity: 480, idle_power: 60, drive_power: 250, charge_power: 500}
