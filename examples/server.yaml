# A group-call server's configuration. Apart from cells, users and groups, the values here are the defaults.
# Paths are relative to this file.
version: 1

# SIP over UDP and TCP. Clients must reach this very address, which is also the one in SDP. A port alone is on loopback.
listen: 127.0.0.1:5060
domain: talkaround.invalid
# UDP ports for speech and floor control. With 0 the system chooses.
media_port: 0
floor_port: 0
# tls: {port: 5061, certificate: server.pem, key: server.key}

# A call is broadcast in a cell from this many participants there.
broadcast_from: 3
# The cells that can broadcast. `manager` is the `mbms.listen` of the cell's agent; mbms is split, single or off.
cells:
  # - {ecgi: "001/01:0019b01", manager: "127.0.0.1:3868", area: 1, mbms: split}

# Each has a password, or a digest: the MD5 of NAME:talkaround:PASSWORD, with the name escaped as in a URI.
users:
  - {name: ann, password: change-me-1}
  - {name: bob, password: change-me-2}

groups:
  - name: crew
    # A higher priority pre-empts. 0 only listens.
    members: [{name: ann, priority: 5}, bob]
    # Speech is encrypted end to end, and only clients with `secure` may join.
    secure: false
    # A request for a taken floor waits instead of being denied.
    queueing: false
    no_emergency: false
    # The RTP encoding, and its rate without headers, which sizes the media bearer.
    codec: opus
    kbps: 24
    # How many sleeping listeners must answer before speech is played. 0 is all.
    wake_quorum: 0
    timers:
      talk_limit: 30s
      hang: 30s         # the silence after which the group sleeps
      wake_up: 500ms    # the longest that speech waits for sleepers
      grant_delay: 0s
      late_riser: 10s   # a participant that hasn't answered by then is dropped
      check: 1m         # the silence after which a participant is asked whether it is there
