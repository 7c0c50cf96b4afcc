# A differential-drive disc. Every key but `version` may be left out; these are the defaults.
version: 1
name: default
radius: 0.25              # m, of the disc that holds the robot
margin: 0.02              # m, the least gap that a planned path leaves beside it
tick_rate: 10             # ticks of the tree per second

limits:
  speed: 1.0              # m/s
  reverse_speed: 0.3      # m/s
  turn_rate: 1.5          # rad/s
  acceleration: 1.0       # m/s^2
  braking: 2.0            # m/s^2
  turn_acceleration: 3.0  # rad/s^2

lidar:
  beams: 360
  range: 10.0             # m
  field_of_view: 360deg
  noise: 0.01             # m, standard deviation

risk_sensor:              # used where the world has a risk layer, or ROS a topic for it
  range: 4.0              # m
  noise: 0.1              # a reading's standard deviation is noise x (0.1 + risk) x (0.5 + distance / range)
  required: false         # whether to wait for its first reading; a risk layer or a named topic makes it so

camera:                   # used by missions that look, such as search
  field_of_view: 120deg
  heading: 0deg           # where it looks, from straight ahead
  dark_range: 3           # m, how far it makes things out in the dark
  lit_range: 7            # m, and in full light
  dark_below: 50          # the grey level, of 255, under which a pixel is dark

terrain:                  # used by sbg_controller and terrain_is, and by the simulator where a world has terrain
  classes:                # the first is ordinary ground; `unknown` is whatever is none of the others
    flat: {prior: 0.7}
    stair: {prior: 0.12, tolerance: 0.15}     # m, how exactly to arrive before it; by default 0.3
    rubble: {prior: 0.15}
    unknown: {prior: 0.03}
  controllers:            # how many times as long as at top speed each takes on each class, or `falls`
    walk: {flat: 1, stair: falls, rubble: 25, unknown: 5}
    climb: {flat: 2, stair: 2.5, rubble: 25, unknown: 5}
    crawl: {flat: 3, stair: falls, rubble: 7.5, unknown: 5}
  confusion: 0.95         # the share of right answers nearby, or a row of answers for each true class
  range: 7.5              # m
  look: {time: 5s, range: 6, confusion: 0.99, repeats: 3}
  switch_time: 1s         # how long a change of controller takes
  stretch: 5              # m, how far one class usually goes on

battery:
  capacity: 200           # Wh
  idle_power: 30          # W, at rest
  drive_power: 90         # W more, at top speed
  charge_power: 600       # W, on the dock

docking:                  # docs/docking.md has the other keys
  kind: none              # or nav2, or create3
  staging_distance: 0.7   # m from the docked pose, where docking begins
  lidar_sleeps: false     # whether the lidar is off on the dock

max_age:                  # when each input goes stale; `never` for one that is sent only when it changes
  pose: 0.5s
  velocity: 0.5s
  scan: 0.3s
  battery: 5s
  charging: 5s
  risk: 3s
  image: 2s
  cloud: 3s
  terrain: 2s

input_timeout: 10s        # how long a motion waits, stopped, for a lost pose or scan
stop_timeout: 5s          # how long the robot may take to confirm that it has stopped
