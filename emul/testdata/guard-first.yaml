# One cell wants the other rule, so the cell with the larger advance gives up its first symbol.
duration: 8s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1, guard: first}
ues:
  - {name: ann, at: [2300, 0], cell: north}
  - {name: bob, at: [2500, 0], cell: south}
groups:
  - {name: crew, members: [ann, bob]}
events:
  - {at: 1s, do: request, ue: ann, group: crew, for: 60s}
