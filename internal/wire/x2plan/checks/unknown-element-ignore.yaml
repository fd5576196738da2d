# The rules of criticality are those of TS 36.413 clause 10.3.4.2, which X2AP takes over.
- name: unknown-element-ignore
  about: An element that no release has, which the peer must pass over
  needs: configuration-update
  send:
    message: ENBConfigurationUpdate
    ies:
      - {name: ServedCellsToModify, value: [{old_ecgi: $ecgi, cell: $cell}]}
      - {id: 60000, criticality: ignore, value: "00"}
  expect: ENBConfigurationUpdateAcknowledge
  fail:
    - {message: ENBConfigurationUpdateFailure, say: "the update should have gone ahead, but got $answer"}
    - {message: ErrorIndication, say: "the update should have gone ahead, but got $answer"}
