# Ann and Bob leave coverage and talk on the preconfigured channel, which Cat doesn't hear. Back in the cell, they are in the call again.
duration: 20s
cells: [{name: town}]
ues: [{name: ann}, {name: bob, at: [50, 0]}, {name: cat}]
groups: [{name: crew, mode: network, members: [ann, bob, cat]}]
events:
  - {at: 2s, do: talk, ue: ann, group: crew, for: 1s}
  - {at: 4s, do: move, ue: ann, to: [20000, 0]}
  - {at: 4s, do: move, ue: bob, to: [20050, 0]}
  - {at: 7s, do: talk, ue: ann, group: crew, for: 2s}
  - {at: 11s, do: move, ue: ann, to: [0, 0]}
  - {at: 11s, do: move, ue: bob, to: [50, 0]}
  - {at: 15s, do: talk, ue: bob, group: crew, for: 2s}
