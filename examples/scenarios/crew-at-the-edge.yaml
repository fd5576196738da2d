# A crew works at the edge of a cell. The truck and the van are gateways, and cat and dan are outside.
# The van serves until it is switched off, in the middle of cat's emergency, and the truck takes over.
duration: 30s
cells:
  - {name: town, at: [0, 0], range: 1000}
ues:
  - {name: dispatcher, at: [-900, 0]}
  - {name: truck, at: [950, 0], gateway: true}
  - {name: van, at: [900, 100], gateway: true}
  - {name: cat, at: [1400, 0]}
  - {name: dan, at: [2700, 0]}
groups:
  - name: crew
    mode: network
    secure: true
    members: [{name: dispatcher, priority: 5}, truck, van, cat, dan]
events:
  - {at: 4s, do: talk, ue: dispatcher, group: crew, for: 2s}
  - {at: 7s, do: send, ue: dan, group: crew, peer: dispatcher, text: The bridge is closed}
  - {at: 9s, do: talk, ue: dan, group: crew, peer: cat, for: 2s}
  - {at: 12s, do: talk, ue: dispatcher, group: crew, for: 5s}
  - {at: 13s, do: alert, ue: cat, group: crew}
  - {at: 14s, do: talk, ue: cat, group: crew, for: 10s, emergency: true}
  - {at: 17s, do: power-off, ue: van}
  - {at: 25s, do: cancel-alert, ue: cat, group: crew}
