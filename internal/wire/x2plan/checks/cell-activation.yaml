- name: cell-activation
  about: Cell Activation of the peer's first cell, which wakes it if it was saving energy
  needs: setup
  send:
    message: CellActivationRequest
    ies:
      ServedCellsToActivate: [{ecgi: $peer_ecgi}]
  expect:
    message: CellActivationResponse
    ies:
      ActivatedCellList: [{ecgi: $peer_ecgi}]
  unsupported:
    - {message: CellActivationFailure, ies: {Cause: present}}
    - ErrorIndication
    - silence
  fail: unasked
