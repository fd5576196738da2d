# An agent's configuration. Every key may be left out; the values here are the defaults.
# Paths are relative to this file.
version: 1
name: cell

# The cell's control socket: srsenb's TALKAROUND_SOCKET.
cell: /run/talkaround/cell.sock
# The folder that `talkaround group create` writes to. Changes take effect within a second.
groups: groups
# The file that keeps the channels across a crash, and the socket that `talkaround status` reads.
# state: cell.state.json
# status: cell.status.sock

# Where channels are placed (docs/scheduling.md): edge, first-fit, best-fit, random or static-pool.
policy: edge
# The most of the uplink that all channels may hold together.
max_share: 0.5
# The share of the uplink that is promised to other traffic, and never lent.
guaranteed_load: 0
# The PRBs that may be lent; all of them, when left out. A YAML list such as [10-19, 22] works too.
# allowed_prbs: 10-19, 22
# How many PRBs, at the top of the band, are reserved for direct mode all the time, as in a Release 12 pool. No others
# are then lent. With 0, only what channels hold is reserved.
pool: 0
# Shields ordinary phones: caps the channels' power near a busy cell, and keeps a block free on each side of a group
# that is spread out. See docs/scheduling.md.
protect: true
# The longest that this cell grants a channel for, or holds an extension.
max_duration: 168h

# How a group's timing advance is worked out: mean, initiator, or observed (from the talker's own signal).
timing: mean
# A member on a channel counts as gone after this long without announcing itself. Handsets announce every 10 s.
member_timeout: 30s

# When to extend a neighbour's channel into this cell: on-request, once a member here asks, or eager, at once.
extension: on-request
# The guard symbol for timing advances 10 to 137 steps apart: last, first or refuse. See docs/x2.md.
guard: last

x2:
  # sctp is the kernel's, on port 36422. udp is SCTP over UDP, on port 9899, for a kernel without it.
  transport: sctp
  # Set this host's own address to reach neighbours on other hosts.
  listen: 127.0.0.1
  # Only these neighbours may connect.
  neighbours:
    # - name: south
    #   address: 192.0.2.7
    #   enb: 0x19c        # the eNB identity that it must give; any, when left out
    #   passive: false    # true makes this agent wait for it to connect
    #   frame_offset: 0   # how many subframes its count is ahead; needed when the cells share no clock
    #   send: auto        # setup-only sends it nothing but X2 Setup; all also exchanges load with a standard eNB

# With this section the agent also manages the cell's MBMS bearers for a group-call server.
# mbms:
#   listen: 127.0.0.1:3868   # Diameter MB2-C
#   servers: []              # the hosts that may connect; loopback, when empty
#   area: 1                  # the MBMS service area, as in the server's file
#   robust_mcs: 2            # for the floor bearer
#   media_mcs: 9             # for the media bearers
