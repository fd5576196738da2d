# A higher priority shrinks a lower one, and then a still higher one pre-empts it.
duration: 6s
cells: [{name: town, load: 1, max_share: 0.06}]
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}]
groups:
  - {name: video, priority: 2, members: [ann]}
  - {name: crew, priority: 5, relay_sets: 0, members: [bob]}
  - {name: medics, priority: 9, members: [cat]}
  - {name: chiefs, priority: 12, members: [dan]}
events:
  - {at: 1s, do: request, ue: ann, group: video, kind: video, kbps: 2000}
  - {at: 2s, do: request, ue: bob, group: crew}
  - {at: 3s, do: request, ue: cat, group: medics}
  - {at: 4s, do: request, ue: dan, group: chiefs}
  - {at: 5s, do: request, ue: ann, group: video, kind: video, kbps: 2000}
