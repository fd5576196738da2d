# The same two members under each method: the mean is 15, the initiator is at 10, and the talker is observed at 20.
duration: 8s
cells:
  - {name: mean, at: [0, 0]}
  - {name: initiator, at: [50000, 0], timing: initiator}
  - {name: observed, at: [100000, 0], timing: observed}
ues:
  - {name: a1, at: [781, 0]}
  - {name: a2, at: [1561, 0]}
  - {name: b1, at: [50781, 0]}
  - {name: b2, at: [51561, 0]}
  - {name: c1, at: [100781, 0]}
  - {name: c2, at: [101561, 0]}
groups:
  - {name: a, members: [a1, a2]}
  - {name: b, members: [b1, b2]}
  - {name: c, members: [c1, c2]}
links: []
events:
  - {at: 1s, do: request, ue: a1, group: a}
  - {at: 1s, do: request, ue: b1, group: b}
  - {at: 1s, do: request, ue: c1, group: c}
  - {at: 2s, do: talk, ue: c2, group: c, for: 4s}
