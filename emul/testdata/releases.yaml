# Blocks go back on expiry, on a decline, and when nobody is left. A group that is merely quiet keeps them.
duration: 100s
cells: [{name: town, load: 1}]
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}, {name: eve}]
groups:
  - {name: brief, members: [ann, eve]}
  - {name: greedy, members: [bob]}
  - {name: gone, members: [cat]}
  - {name: quiet, members: [dan]}
events:
  - {at: 1s, do: request, ue: ann, group: brief, for: 3s}
  - {at: 1s, do: request, ue: cat, group: gone}
  - {at: 1s, do: request, ue: dan, group: quiet}
  - {at: 2s, do: talk, ue: ann, group: brief, for: 5s}
  - {at: 5s, do: request, ue: bob, group: greedy, kind: data, kbps: 50000}
  - {at: 6s, do: decline, ue: bob, group: greedy}
  - {at: 7s, do: power-off, ue: cat}
  - {at: 50s, do: request, ue: eve, group: brief}
  - {at: 50s, do: talk, ue: eve, group: brief, for: 2s}
