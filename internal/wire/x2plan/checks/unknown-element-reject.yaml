- name: unknown-element-reject
  about: An element that no release has, for which the peer must refuse the update
  needs: configuration-update
  send:
    message: ENBConfigurationUpdate
    ies:
      - {name: ServedCellsToModify, value: [{old_ecgi: $ecgi, cell: $cell}]}
      - {id: 60000, criticality: reject, value: "00"}
  expect: [ENBConfigurationUpdateFailure, ErrorIndication]
  fail: {message: ENBConfigurationUpdateAcknowledge, say: "the update should have been refused, but got $answer"}
