# Seven cells with ordinary phones, and teams on foot. docs/studies.md compares two policies on it.
duration: 8s
radio: 3gpp
generate:
  rings: 1          # seven cells
  spacing: 1000     # metres between them
  prb: 25
  phones: 4         # ordinary users in each cell, who always have data to send
  groups: 8         # teams, each with a direct channel
  members: 3
  spread: 100       # metres from a team's centre
  speed: 1.5
  talk_every: 4s
  talk_for: 2s
