# Bob and Cat wait for Ann, and Cat goes first by priority. Dan's emergency pre-empts Bob, and ends at the time limit.
duration: 20s
cells: [{name: town}]
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}]
groups: [{name: crew, mode: network, queueing: true, talk_limit: 5s, members: [{name: ann, priority: 5}, bob, {name: cat, priority: 3}, dan]}]
events:
  - {at: 2s, do: talk, ue: ann, group: crew, for: 2s}
  - {at: 2500ms, do: talk, ue: bob, group: crew, for: 8s}
  - {at: 3s, do: talk, ue: cat, group: crew, for: 3s}
  - {at: 8s, do: talk, ue: dan, group: crew, for: 10s, emergency: true}
