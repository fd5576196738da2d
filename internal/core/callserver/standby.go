package callserver

// A standby is what the planner knows of a registered client. It lasts through renewals of the registration.
type standby struct{}
