- name: extension
  about: Talkaround's hello in a Private Message, which an agent returns
  needs: setup
  send:
    message: PrivateMessage
    private_ies: [{local: 21569, criticality: ignore, value: $hello}]
  expect:
    message: PrivateMessage
    talkaround: [{hello: present}]
  unsupported: [silence, ErrorIndication]
