# A group-call server's configuration. Apart from broadcast_from, users and groups, the values here are the defaults.
# Paths are relative to this file.
version: 1

# The address for SIP over UDP and TCP. It also goes into SDP, so the server can't be behind a NAT.
# A port alone is on loopback.
listen: 127.0.0.1:5060
domain: talkaround.invalid
# UDP ports for speech and floor control. With 0 the system chooses.
media_port: 0
floor_port: 0
# tls: {port: 5061, certificate: server.pem, key: server.key}
# Who is in the calls, so that a restarted server can call them back. The default is in the working folder.
# state: server-127.0.0.1-5060.state.json

# With auto, a group is broadcast in a cell where that takes fewer subframes than unicast. With a number, it is
# broadcast from that many listeners in the cell. The default is 3. Members count from when they are registered.
broadcast_from: auto
# The cells that can broadcast. `manager` and `area` are the `mbms.listen` and `mbms.area` of the cell's agent, and the
# cells of an area share their TMGIs. mbms is split, single or off. prb is the cell's width, and is only for auto.
cells:
  # - {ecgi: "001/01:0019b01", manager: "127.0.0.1:3868", area: 1, mbms: split, prb: 25}
# The areas whose bearers stay up and carry every group with a member there. Without a start, they begin at once.
keep_bearers:
  # - {area: 1, start: 2027-03-01T08:00:00+01:00}

# Each user has a password, or a digest: the MD5 of NAME:talkaround:PASSWORD, with the name escaped as in a URI.
# Beside a digest, `spellings` gives those for other forms of the name, such as NAME@DOMAIN, with spaces between them.
users:
  - {name: ann, password: change-me-1}
  - {name: bob, password: change-me-2}

groups:
  - name: crew
    # A member with a higher floor priority pre-empts the talker. One with priority 0 only listens.
    members: [{name: ann, priority: 5}, bob]
    # Speech is encrypted end to end, and only clients with `secure` may join.
    secure: false
    # A request for a taken floor waits instead of being denied.
    queueing: false
    # With true, an emergency press counts as an ordinary one, and alerts are refused.
    no_emergency: false
    # The members who alone may be gateways, which join the call to the direct channel and speak in others' names.
    # Without the key, any member that may talk can.
    # gateways: [ann]
    # The RTP encoding, and its rate without headers, which sizes the media bearer.
    codec: opus
    kbps: 24
    # How many listeners of a sleeping group must answer before the server plays the speech. 0 means all of them.
    wake_quorum: 0
    timers:
      talk_limit: 30s
      hang: 30s         # the silence after which the group sleeps
      wake_up: 500ms    # the longest that speech waits for a sleeping group's listeners
      grant_delay: 0s   # how long the talker that wakes the group waits for the floor
      late_riser: 10s   # a participant that is woken or checked, and hasn't answered after this long, is dropped
      check: 1m         # the silence after which a participant is asked whether it is there
