# Groups come and go in 19 cells, and 40 of the 100 are at one incident. docs/measurements.md compares policies on it.
duration: 60s
radio: 3gpp
generate:
  rings: 2
  spacing: 1500
  prb: 50
  phones: 10
  groups: 60
  crowd: {groups: 40}
  members: 10
  spread: 100
  speed: 1.5
  talk_every: 30s
  talk_for: 5s
  active_for: 1m    # so a quarter of the groups have a channel at any time
  idle_for: 3m
