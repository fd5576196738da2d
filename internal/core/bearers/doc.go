// Package bearers is one cell's manager of MBMS bearers. It plays the BM-SC towards the group-call server, and the MCE
// towards the cell. It decides which TMGIs a server holds, whether a bearer fits in the cell's MBSFN subframes, and how
// the PMCHs are laid out. It keeps the contract of package core.
//
// # States
//
// A service is one TMGI, and belongs to the Diameter connection that asked for it.
//
//	none    -> held     hold: the server asks for a TMGI, or for a bearer on a TMGI that it doesn't hold here
//	held    -> active   startBearer: a Start request that fits gets a logical channel and an MB2-U port
//	active  -> held     endBearer: a Stop request, or the cell refuses the plan
//	either  -> none     release: the server gives it back, fails to refresh it in time, or disconnects
//
// A Start request may name a TMGI that another cell's manager has allocated, which is how one TMGI comes to serve a
// whole service area. Each manager then holds it on its own, so none depends on another's staying alive.
//
// Each change of the active services makes a new plan for the cell. A request that would not fit changes nothing.
//
// # Parts
//
//	manager.go    the configuration, the inputs from the cell and from MB2-U, and the outputs
//	services.go   the services and their transitions
//	mb2.go        Diameter MB2-C (TS 29.468): each request and its answer
//	plan.go       the PMCHs, their schemes and their scheduling period
//
// # A typical exchange
//
//	cell   -> manager   Welcome, with its MBSFN subframes and its M1-U address     FromCell
//	server -> manager   Capabilities-Exchange-Request                              Receive
//	server <- manager   Capabilities-Exchange-Answer                               Output.Diameter
//	server -> manager   GCS-Action-Request: start a bearer of this QCI and rate    Receive
//	server <- manager   GCS-Action-Answer: the TMGI, its lifetime, an MB2-U port   Output.Diameter
//	cell   <- manager   the plan, with the MCCH to broadcast                       Output.Plan
//	server -> manager   an IP packet, to that port                                 Forward
//	cell   <- manager   the packet in GTP-U                                        Output.M1U
//	server <- manager   GCS-Notification-Request, if the TMGI is not refreshed     Advance, Output.Diameter
package bearers
