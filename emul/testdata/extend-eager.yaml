# An eager neighbour holds the blocks with no member there, for no longer than it allows.
duration: 8s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1, extension: eager, max_duration: 5s}
ues:
  - {name: ann, at: [100, 0]}
  - {name: bob, at: [200, 0]}
groups:
  - {name: crew, members: [ann, bob]}
events:
  - {at: 1s, do: request, ue: ann, group: crew, for: 60s}
