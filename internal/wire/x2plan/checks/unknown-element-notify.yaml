- name: unknown-element-notify
  about: An element that no release has, which the peer must pass over and report
  needs: configuration-update
  send:
    message: ENBConfigurationUpdate
    ies:
      - {name: ServedCellsToModify, value: [{old_ecgi: $ecgi, cell: $cell}]}
      - {id: 60000, criticality: notify, value: "00"}
  expect:
    message: ENBConfigurationUpdateAcknowledge
    ies:
      CriticalityDiagnostics: {ies: [{id: 60000}]}
  fail:
    - {message: ENBConfigurationUpdateAcknowledge, say: $answer doesn't name the element in its diagnostics}
    - {message: ENBConfigurationUpdateFailure, say: "the update should have gone ahead, but got $answer"}
    - {message: ErrorIndication, say: "the update should have gone ahead, but got $answer"}
