- name: setup
  about: X2 Setup, which gives the peer's identity and cells
  required: true
  steps:
    # A peer that has dialled usually asks first, and the probe answers by itself.
    - when: listening
      expect: silence
      pass:
        message: X2SetupRequest
        ies: {GlobalENB-ID: {id: present}, ServedCells: [{cell: {ecgi: save peer_ecgi}}]}
      fail:
        - {message: X2SetupRequest, say: $answer lacks the eNB's identity or its cells}
        - ErrorIndication
      ignore: anything
    - send:
        message: X2SetupRequest
        ies: {GlobalENB-ID: $enb, ServedCells: [$served_cell]}
      expect:
        message: X2SetupResponse
        ies: {GlobalENB-ID: {id: present}, ServedCells: [{cell: {ecgi: save peer_ecgi}}]}
      fail: {message: X2SetupResponse, say: $answer lacks the eNB's identity or its cells}
