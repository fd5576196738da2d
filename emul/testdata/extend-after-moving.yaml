# The talker crosses the border, registers, and asks. No frame is lost.
duration: 8s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1}
ues:
  - {name: ann, at: [1400, 0], prepare: false}
  - {name: bob, at: [1400, 50]}
groups:
  - {name: crew, members: [ann, bob]}
events:
  - {at: 1s, do: request, ue: ann, group: crew, for: 60s}
  - {at: 3s, do: talk, ue: ann, group: crew, for: 3s}
  - {at: 2s, do: move, ue: ann, to: [1700, 0], speed: 60}
