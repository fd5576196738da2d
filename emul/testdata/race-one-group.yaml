# Both cells start the group's channel at once. The lower cell identity stays the origin.
duration: 8s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1, frame_offset: 3}
ues:
  - {name: ann, at: [1400, 0]}
  - {name: bob, at: [1600, 0]}
groups:
  - {name: crew, members: [ann, bob]}
events:
  - {at: 1s, do: request, ue: ann, group: crew, for: 60s}
  - {at: 1s, do: request, ue: bob, group: crew, for: 60s}
  - {at: 3s, do: talk, ue: ann, group: crew, for: 3s}
