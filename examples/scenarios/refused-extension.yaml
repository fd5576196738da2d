# South may lend only PRB 10, so it refuses to extend the channels that north grants on PRBs 20-22.
# docs/procedures.md walks through the run. Expect:
# - North moves the crew's channel to PRB 10, and south then extends it.
# - PRB 10 has no room for a second channel, so south's refusal of the medics' channel stands.
#   Dan registers with north and hears Cat there. He returns to south once the channel has ended.
duration: 12s
cells:
  - {name: north, at: [0, 0], neighbours: [south]}
  - {name: south, at: [3000, 0], allowed_prbs: 10}
ues:
  - {name: ann, at: [1400, 0]}
  - {name: bob, at: [1600, 0]}
  - {name: cat, at: [1400, 100]}
  - {name: dan, at: [1600, 100]}
groups:
  - {name: crew, members: [ann, bob]}
  - {name: medics, members: [cat, dan]}
events:
  - {at: 1s, do: request, ue: ann, group: crew}
  - {at: 3s, do: request, ue: cat, group: medics}
  - {at: 5s, do: talk, ue: cat, group: medics, for: 3s}
  - {at: 9s, do: end, ue: cat, group: medics}
