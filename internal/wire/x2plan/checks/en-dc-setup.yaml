# This needs no X2 Setup. Run alone, it is the first message of the association, as it is from a real en-gNB.
- name: en-dc-setup
  about: EN-DC X2 Setup, as a 5G node with one cell in band n78
  send:
    message: ENDCX2SetupRequest
    ies:
      InitiatingNodeType-EndcX2Setup:
        en_gnb:
          # 22 to 32 bits are legal, but OpenAirInterface aborts on fewer than 25.
          Globalen-gNB-ID: {plmn: $plmn, id: "00000000111111111111111000000000"}
          ServedNRcellsENDCX2ManagementList:
            - cell:
                pci: 1007
                nr_cgi: {plmn: $plmn, cell: 0xfffe001}
                configured_tac: $tac
                broadcast_plmns: [$plmn]
                tdd:
                  frequency: {arfcn: 640000, bands: [{band: 78, sul_bands: []}]}
                  bandwidth: {subcarrier_spacing: scs30, resource_blocks: nrb106}
                # RRC's MeasurementTimingConfiguration: synchronisation signals every 20 ms.
                measurement_timing: "10113884050200"
  expect:
    message: ENDCX2SetupResponse
    ies:
      RespondingNodeType-EndcX2Setup:
        enb:
          GlobalENB-ID: {id: present}
          ServedEUTRAcellsENDCX2ManagementList: [{cell: {ecgi: present}}]
  unsupported:
    - {message: ENDCX2SetupFailure, ies: {Cause: present}}
    - ErrorIndication
    - silence
  fail: unasked
