# Two groups take the same blocks at once, and each needs the other's cell. The higher priority keeps them.
duration: 8s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1}
ues:
  - {name: ann, at: [1400, 0]}
  - {name: bob, at: [1600, 0]}
  - {name: cat, at: [1400, 50]}
  - {name: dan, at: [1600, 50]}
groups:
  - {name: crew, members: [ann, bob]}
  - {name: medics, priority: 9, members: [cat, dan]}
events:
  - {at: 1s, do: request, ue: ann, group: crew, for: 60s}
  - {at: 1s, do: request, ue: dan, group: medics, for: 60s}
  - {at: 3s, do: talk, ue: ann, group: crew, for: 3s}
  - {at: 3s, do: talk, ue: dan, group: medics, for: 3s}
