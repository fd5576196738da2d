# A city of 19 cells, with 190 phones and 100 teams of ten on foot, all drawn from the seed.
# `talkaround emul draw` prints what was drawn, and docs/generating.md explains the keys.
duration: 60s
radio: 3gpp
generate:
  rings: 2          # 1 + 6 + 12 cells in a hexagon, each a neighbour of those beside it
  spacing: 1500     # metres between sites
  prb: 50
  phones: 10        # ordinary phones in each cell, always with data to send
  groups: 100       # direct groups, each of which asks for a voice channel at the start
  members: 10
  spread: 100       # metres from the group's centre
  speed: 1.5        # metres a second
  talk_every: 30s   # the mean time between a group's presses
  talk_for: 5s      # the mean length of one
