# An end notice that the origin can't be told of at once reaches it when the link is back.
duration: 10s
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
  - {at: 2s, do: cut, cells: [north, south], for: 6s}
  - {at: 3s, do: end, ue: bob, group: crew}
