# Three handsets with no srsRAN, whose clocks are up to 2 ppm apart. Cat is too far for ann's speech, so bob relays.
version: 1
handsets:
  - {name: ann, at: [0, 0], clock_error: 1}
  - {name: bob, at: [1000, 0], clock_error: -1}
  - {name: cat, at: [2000, 0]}
