# A busy floor, pre-emption from two hops away, a listener, the time limit, and a message carried back.
duration: 22s
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}]
groups:
  - {name: crew, talk_limit: 8s, members: [ann, bob, {name: cat, priority: 9}, {name: dan, priority: 0}]}
links: [[ann, bob, 20], [bob, cat, 20], [cat, dan, 20]]
events:
  - {at: 1s, do: talk, ue: ann, group: crew, for: 6s}
  - {at: 2s, do: talk, ue: bob, group: crew, for: 1s}
  - {at: 3s, do: send, ue: dan, group: crew, peer: ann, text: copy}
  - {at: 3500ms, do: send, ue: ann, group: crew, peer: dan, text: thanks}
  - {at: 5s, do: talk, ue: cat, group: crew, for: 2s}
  - {at: 8s, do: talk, ue: dan, group: crew, for: 1s}
  - {at: 10s, do: talk, ue: bob, group: crew, for: 11s}
