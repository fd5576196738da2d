# The advances differ by more than a symbol.
duration: 8s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south], range: 20000}
  - {name: south, at: [3000, 0], load: 1}
ues:
  - {name: ann, at: [-12000, 0], cell: north}
  - {name: bob, at: [2900, 0], cell: south}
groups:
  - {name: crew, members: [ann, bob]}
events:
  - {at: 1s, do: request, ue: ann, group: crew, for: 60s}
