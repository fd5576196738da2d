# The server of docs/srsran.md. The cell's identity is that of srsRAN's example configuration.
version: 1
listen: 172.16.0.1
broadcast_from: 1
cells: [{ecgi: "001/01:0019b01", manager: 172.16.0.1}]
users:
  - {name: ann, password: change-me-1}
  - {name: bob, password: change-me-2}
groups: [{name: crew, members: [ann, bob]}]
