- name: configuration-update
  about: eNB Configuration Update, which restates the probe's cell as it is
  needs: setup
  send:
    message: ENBConfigurationUpdate
    ies:
      ServedCellsToModify: [{old_ecgi: $ecgi, cell: $cell}]
  expect: ENBConfigurationUpdateAcknowledge
  unsupported: [silence, ErrorIndication]
