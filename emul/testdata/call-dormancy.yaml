# The group sleeps. Ann is granted at once, and her speech waits for the others and loses no frame. Dan, who is off, is dropped.
duration: 85s
cells: [{name: town, mbms: off}]
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}]
groups: [{name: crew, mode: network, members: [ann, bob, cat, dan]}]
events:
  - {at: 35s, do: talk, ue: ann, group: crew, for: 2s}
  - {at: 38s, do: power-off, ue: dan}
  - {at: 72s, do: talk, ue: ann, group: crew, for: 2s}
