# Bearers that are ready before the call, on one pair of TMGIs in two cells.
# Expect: the bearers are up before anybody joins. The press at 3 s sets the call up, and its first frame is broadcast.
# The runner changes cell in mid-sentence, and stays on the bearers.
duration: 12s
cells:
  - {name: west, at: [0, 0], neighbours: [east], area: 7}
  - {name: east, at: [2000, 0], area: 7}
ues:
  - {name: chief, at: [100, 0]}
  - {name: medic, at: [200, 100]}
  - {name: driver, at: [300, -100]}
  - {name: runner, at: [900, 0]}
  - {name: gate-1, at: [2100, 0]}
  - {name: gate-2, at: [2200, 100]}
  - {name: gate-3, at: [2300, -100]}
groups:
  - {name: stewards, mode: network, standby: true, members: [chief, medic, driver, runner, gate-1, gate-2, gate-3]}
events:
  - {at: 3s, do: talk, ue: chief, group: stewards, for: 7s}
  - {at: 4s, do: move, ue: runner, to: [1100, 0], speed: 50}
