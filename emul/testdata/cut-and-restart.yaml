# The extension lapses during a long cut and comes back. Restarts of either agent change nothing.
duration: 30s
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
  - {at: 3s, do: cut, cells: [north, south], for: 12s}
  - {at: 17s, do: talk, ue: ann, group: crew, for: 8s}
  - {at: 18s, do: restart, cell: north}
  - {at: 21s, do: restart, cell: south}
