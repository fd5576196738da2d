- name: handover
  about: Handover of an invented UE to the peer's first cell, which is then cancelled
  needs: setup
  steps:
    - send:
        message: HandoverRequest
        ies:
          Old-eNB-UE-X2AP-ID: 4001
          Cause: "radioNetwork: handover-desirable-for-radio-reasons"
          TargetCell-ID: $peer_ecgi
          # A real eNB refuses a UE whose MME it doesn't know: put your own MME's group and code here.
          GUMMEI-ID: {group: {plmn: $plmn, mme_group: 1}, mme_code: 1}
          UE-ContextInformation:
            mme_ue_s1ap_id: 4001
            security_capabilities:
              encryption_algorithms: "1100000000000000"
              integrity_protection_algorithms: "1100000000000000"
            as_security:
              key_enodeb_star: 000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f
              next_hop_chaining_count: 1
            aggregate_maximum_bit_rate: {dl: 10000000, ul: 5000000}
            e_rabs_to_be_setup:
              - e_rab_id: 5
                qos:
                  qci: 9
                  allocation_and_retention:
                    priority_level: 15
                    capability: shall-not-trigger-pre-emption
                    vulnerability: pre-emptable
                ul_tunnel: {address: 192.0.2.1, teid: 4001}
            # RRC's HandoverPreparationInformation: a UE of category 4 with that bearer, in the probe's default cell.
            rrc_context: >
              0a100f018000300106260c1f83f07e0fc00000034b6f83ea06f03ea53881d09e
              44008c9000000200201800387fff00c0a30082800c61bf6c8160ca1240020000
              0801829b455696dcc00e068b4fb80000
          UE-HistoryInformation:
            - e_utran: {cell: $ecgi, cell_type: {size: medium}, time_stayed: 30}
      expect:
        message: HandoverRequestAcknowledge
        ies:
          Old-eNB-UE-X2AP-ID: 4001
          New-eNB-UE-X2AP-ID: save new_ue
          E-RABs-Admitted-List: [{e_rab_id: 5}]
          TargeteNBtoSource-eNBTransparentContainer: present
        say: prepared as UE $new_ue, and cancelled
      unsupported:
        - {message: HandoverPreparationFailure, ies: {Old-eNB-UE-X2AP-ID: 4001, Cause: present}}
        - ErrorIndication
        - silence
      fail: unasked
    - send:
        message: HandoverCancel
        ies:
          Old-eNB-UE-X2AP-ID: 4001
          New-eNB-UE-X2AP-ID: $new_ue
          Cause: "radioNetwork: unspecified"
      expect: silence
      within: 500ms
  undo:
    - send:
        message: HandoverCancel
        ies: {Old-eNB-UE-X2AP-ID: 4001, Cause: "radioNetwork: trelocprep-expiry"}
      # A complaint about this cancel must not be taken for the next check's answer.
      expect: silence
      ignore: anything
      within: 500ms
