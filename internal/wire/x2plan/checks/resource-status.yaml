- name: resource-status
  about: Reports of the PRBs in use in the peer's first cell, which are started and stopped
  needs: setup
  steps:
    - send:
        message: ResourceStatusRequest
        ies:
          ENB1-Measurement-ID: 4002
          Registration-Request: start
          ReportCharacteristics: 0x80000000 # the PRBs alone
          CellToReport: [{cell: $peer_ecgi}]
          ReportingPeriodicity: one-thousand-ms
      expect:
        message: ResourceStatusResponse
        ies: {ENB1-Measurement-ID: 4002, ENB2-Measurement-ID: save measurement}
      unsupported:
        - message: ResourceStatusFailure
          ies: {ENB1-Measurement-ID: 4002, ENB2-Measurement-ID: present, Cause: present}
        - ErrorIndication
        - silence
      fail:
        # Even a wrong response may have started reports, so its identity is kept for the stop.
        - {message: ResourceStatusResponse, ies: {ENB2-Measurement-ID: save measurement}}
        - unasked
    - expect:
        message: ResourceStatusUpdate
        ies:
          ENB1-Measurement-ID: 4002
          ENB2-Measurement-ID: $measurement
          CellMeasurementResult:
            - cell: $peer_ecgi
              radio_resource_status: {dl_total_prb_usage: save dl_usage, ul_total_prb_usage: save ul_usage}
        say: $dl_usage% of the downlink's PRBs and $ul_usage% of the uplink's are in use; the reports stopped
      fail:
        - ResourceStatusUpdate
        - {message: silence, say: "the peer accepted the request, but sent no update"}
      within: 3s
    - send: &stop
        message: ResourceStatusRequest
        ies:
          ENB1-Measurement-ID: 4002
          ENB2-Measurement-ID: $measurement
          Registration-Request: stop
          CellToReport: [{cell: $peer_ecgi}]
      expect:
        message: ResourceStatusResponse
        ies: {ENB1-Measurement-ID: 4002, ENB2-Measurement-ID: $measurement}
      fail: {message: silence, say: the request to stop got no answer}
    - expect: silence
      fail: {message: ResourceStatusUpdate, say: an update came after the stop}
      within: 1500ms
  undo:
    - send: *stop
      expect: [ResourceStatusResponse, ResourceStatusFailure]
