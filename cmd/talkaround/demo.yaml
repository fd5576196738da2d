# The incident of `talkaround demo`. docs/scenarios.md explains the keys.
duration: 30s
cells:
  - {name: north, at: [0, 0], prb: 25, load: 1.0, neighbours: [south]}
  - {name: south, at: [2000, 0], prb: 25, load: 1.0, frame_offset: 7}
ues:
  - {name: chief, at: [780, 0]}
  - {name: nozzle, at: [860, 60]}
  - {name: scout, at: [900, -60]}
  - {name: drone, at: [500, 400]}
  - {name: pilot, at: [450, 350]}
  - {name: stairs, at: [900, -700], cell: none}
  - {name: corridor, at: [2000, -900], cell: none}
  - {name: cellar, at: [3100, -700], cell: none}
  - {name: dispatch, at: [100, 0]}
  - {name: patrol-1, at: [300, 500]}
  - {name: patrol-2, at: [-400, 100]}
  - {name: patrol-3, at: [0, -700]}
groups:
  - {name: engine-1, priority: 10, members: [{name: chief, priority: 9}, nozzle, scout]}
  - {name: drone-1, priority: 3, members: [drone, pilot]}
  - {name: search, members: [stairs, corridor, cellar]}
  - {name: police, mode: network, members: [dispatch, patrol-1, patrol-2, patrol-3]}
events:
  - {at: 1s, do: request, ue: chief, group: engine-1, kind: voice, kbps: 24, mcs: 7, for: 10m}
  - {at: 2s, do: talk, ue: chief, group: engine-1, for: 2s}
  - {at: 5s, do: request, ue: drone, group: drone-1, kind: video, kbps: 8000, mcs: 13, for: 15s}
  - {at: 6s, do: move, ue: scout, to: [1300, -60], speed: 40}
  - {at: 7s, do: talk, ue: scout, group: engine-1, for: 7s}
  - {at: 12s, do: talk, ue: chief, group: engine-1, for: 2s}
  - {at: 16s, do: talk, ue: cellar, group: search, for: 3s}
  - {at: 22s, do: talk, ue: dispatch, group: police, for: 3s}
  - {at: 28s, do: end, ue: scout, group: engine-1}
