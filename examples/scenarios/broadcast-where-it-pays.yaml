# The server compares the cost of broadcast and of unicast in each cell.
# Expect: the 24 stewards in the stadium hear the call by mbms, and the three at the depot by unicast.
duration: 10s
broadcast_from: auto
cells:
  - {name: stadium, at: [0, 0], prb: 15}
  - {name: depot, at: [4000, 0], prb: 15}
ues: [
  {name: control, at: [4000, 50]}, {name: d1, at: [4100, 0]}, {name: d2, at: [4200, 0]}, {name: d3, at: [4300, 0]},
  {name: s1}, {name: s2}, {name: s3}, {name: s4}, {name: s5}, {name: s6}, {name: s7}, {name: s8},
  {name: s9}, {name: s10}, {name: s11}, {name: s12}, {name: s13}, {name: s14}, {name: s15}, {name: s16},
  {name: s17}, {name: s18}, {name: s19}, {name: s20}, {name: s21}, {name: s22}, {name: s23}, {name: s24}]
groups:
  - name: stewards
    mode: network
    members: [control, d1, d2, d3,
      s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, s12,
      s13, s14, s15, s16, s17, s18, s19, s20, s21, s22, s23, s24]
events:
  - {at: 2s, do: talk, ue: control, group: stewards, for: 7s}
