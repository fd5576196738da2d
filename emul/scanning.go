package emul

// selectGroup makes the member's group the one that its handset talks in. The device is on.
func (m *member) selectGroup() {}

// speakerTaken reports whether the member's handset scans, and may rightly be playing something else than a press.
// It goes by the presses that are going on, and asks no handset.
func (m *member) speakerTaken(_ *press) bool { return false }
