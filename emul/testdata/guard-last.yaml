# The cell with the smaller timing advance, here the origin, gives up its last symbol.
duration: 8s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1}
ues:
  - {name: ann, at: [2300, 0], cell: north}
  - {name: bob, at: [2500, 0], cell: south}
groups:
  - {name: crew, members: [ann, bob]}
events:
  - {at: 1s, do: request, ue: bob, group: crew, for: 60s}
