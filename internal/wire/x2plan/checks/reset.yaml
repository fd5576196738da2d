- name: reset
  about: Reset, which drops a live peer's calls
  needs: setup
  send:
    message: ResetRequest
    ies: {Cause: "misc: om-intervention"}
  expect: ResetResponse
  unsupported: [silence, ErrorIndication]
