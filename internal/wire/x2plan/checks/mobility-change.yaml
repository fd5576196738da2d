- name: mobility-change
  about: Mobility Settings Change, which proposes to move the handover trigger by 0 dB
  needs: setup
  send:
    message: MobilityChangeRequest
    ies:
      ENB1-Cell-ID: $ecgi
      ENB2-Cell-ID: $peer_ecgi
      ENB2-Proposed-Mobility-Parameters: {handover_trigger_change: 0}
      Cause: "radioNetwork: handover-optimisation"
  expect:
    message: MobilityChangeAcknowledge
    ies: {ENB1-Cell-ID: $ecgi, ENB2-Cell-ID: $peer_ecgi}
  unsupported:
    - {message: MobilityChangeFailure, ies: {ENB1-Cell-ID: $ecgi, ENB2-Cell-ID: $peer_ecgi, Cause: present}}
    - ErrorIndication
    - silence
  fail: unasked
