# The whole group walks into the neighbour while one talks, and that cell becomes the origin.
duration: 12s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1, frame_offset: 7}
ues:
  - {name: ann, at: [1400, 0]}
  - {name: bob, at: [1350, 50]}
groups:
  - {name: crew, members: [ann, bob]}
events:
  - {at: 1s, do: request, ue: ann, group: crew, for: 60s}
  - {at: 2s, do: talk, ue: ann, group: crew, for: 9s}
  - {at: 2s, do: move, ue: ann, to: [1900, 0], speed: 60}
  - {at: 2s, do: move, ue: bob, to: [1900, 50], speed: 60}
