version: 1
doc: Shallows and currents on a grid of hexagons, scaled down to the default robot's speed and battery.
sea: {side: 6, fastest_current: 0.36}
