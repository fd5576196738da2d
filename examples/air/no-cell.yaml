# Three handsets with no srsRAN. Ann and cat are out of each other's range, so bob relays.
version: 1
handsets:
  - {name: ann, at: [0, 0]}
  - {name: bob, at: [1000, 0], frequency_error: 300}
  - {name: cat, at: [2000, 0]}
