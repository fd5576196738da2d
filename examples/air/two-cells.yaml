# Two srsenb, 400 m apart, with one srsue near each. Both cells are on one carrier and srsue has no power control, so a
# UE nearer the border would drown the other cell's uplink.
version: 1
prb: 25
cells:
  - {name: north, at: [0, 0]}
  - {name: south, at: [0, -400]}
ues:
  - {name: ann, at: [0, -40]}
  - {name: bob, at: [0, -360]}
