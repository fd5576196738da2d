# One srsenb, and two srsue that stand 3 km from it and 100 m apart.
version: 1
prb: 25
cells:
  - {name: town, at: [0, 0]}
ues:
  - {name: ann, at: [3000, 0]}
  - {name: bob, at: [3000, 100]}
