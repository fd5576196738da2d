# An agent's configuration. Every key may be left out; the values here are the defaults.
# Paths are relative to this file.
version: 1
name: cell

# The cell's control socket: srsenb's TALKAROUND_SOCKET.
cell: /run/talkaround/cell.sock
# The folder that `talkaround group create` writes to. Changes take effect within a second.
groups: groups
# Where channels are kept across a crash, and where `talkaround status` asks.
# state: cell.state.json
# status: cell.status.sock

# Admission and placement: edge, first-fit, best-fit, random or static-pool.
policy: edge
# The most of the uplink that all channels may hold together.
max_share: 0.5
# A share that is promised to other traffic and never lent.
guaranteed_load: 0
# The PRBs that may be lent. All, when left out. A list such as [10-19, 22] does too.
# allowed_prbs: 10-19, 22
# A longer request is cut to this, and so is an extension.
max_duration: 168h

# The group's timing advance: mean, initiator, or observed (which srsenb can't measure).
timing: mean
# A member on a channel counts as gone after this long without announcing itself. Handsets announce every 10 s.
member_timeout: 30s

# on-request holds a neighbour's channel once a member here asks. eager holds every one.
extension: on-request
# When two cells' timing advances differ by 10 to 137 steps: last, first or refuse. The stricter cell's rule counts.
guard: last

x2:
  # sctp is the kernel's, on port 36422. udp is SCTP over UDP, on port 9899, for a kernel without it.
  transport: sctp
  # Set this host's own address to reach neighbours on other hosts.
  listen: 127.0.0.1
  # Only these may connect.
  neighbours:
    # - name: south
    #   address: 192.0.2.7
    #   enb: 0x19c        # the identity that it must give; any, when left out
    #   passive: false    # true waits for it to connect
    #   frame_offset: 0   # how many subframes its count is ahead; needed when the cells share no clock

# With this section the agent also manages the cell's MBMS bearers for a group-call server.
# mbms:
#   listen: 127.0.0.1:3868   # Diameter MB2-C
#   servers: []              # the hosts that may connect; loopback, when empty
#   area: 1
#   robust_mcs: 2            # floor control
#   media_mcs: 9             # speech
