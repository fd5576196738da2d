# Dan drives out of the bearers' reach and back, and then the bearer manager restarts. Unicast fills in, and no frame is lost.
duration: 30s
cells: [{name: town}]
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan, at: [900, 0]}]
groups: [{name: crew, mode: network, members: [ann, bob, cat, dan]}]
events:
  - {at: 2s, do: talk, ue: ann, group: crew, for: 27s}
  - {at: 4s, do: move, ue: dan, to: [6000, 0]}
  - {at: 10s, do: move, ue: dan, to: [900, 0]}
  - {at: 20s, do: restart, cell: town, for: 2s}
