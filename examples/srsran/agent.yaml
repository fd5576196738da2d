# The agent of docs/srsran.md. 172.16.0.1 is srsepc's end of every UE's bearer.
version: 1
name: real
cell: cell.sock
mbms: {listen: 172.16.0.1, servers: [172.16.0.1]}
