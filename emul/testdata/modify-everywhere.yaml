# A change asked for in the extension reaches both cells at one frame. One that can't be met changes nothing.
duration: 8s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1}
ues:
  - {name: ann, at: [1400, 0]}
  - {name: bob, at: [1600, 0]}
groups:
  - {name: crew, members: [ann, bob]}
events:
  - {at: 1s, do: request, ue: ann, group: crew, for: 60s}
  - {at: 3s, do: talk, ue: ann, group: crew, for: 3s}
  - {at: 4s, do: request, ue: bob, group: crew, kbps: 100, for: 60s}
  - {at: 7s, do: request, ue: bob, group: crew, kbps: 50000, for: 60s}
