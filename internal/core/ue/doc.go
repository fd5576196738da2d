// Package ue is a whole handset: the groups that it belongs to, its one radio, its network calls, and falling back
// from a call to direct mode. The library (packages ueside and ueside/network) and the emulator both drive it, and
// neither adds a rule of its own. It keeps the contract of package core.
//
// # Parts
//
// A [Handset] takes what concerns the whole device: the modem's news, pages of the SIB, and the radio's clock. It
// hands out a [Group] for each group and a [Call] for each network call, which take their own inputs. All that they
// have to say comes out of the Handset's one Drain.
//
//	group.go, tuning.go  a Group joins a membership (faces the cell) to a directlink (faces the other handsets)
//	group_meeting.go     its meeting, which chooses the channel, and the watch on the preconfigured one
//	group_talk.go        a Group's inputs from the user: Press, Release and Send
//	emergency.go         getting a channel for an emergency: the cell's, or else the preconfigured one
//	crowding.go          noticing another group on the channel, and telling the user and the cell
//	radio.go             the one transmitter that all groups share, and the radio's clock
//	power.go             how far below full power a block goes, under the cell's cap
//	power_margins.go     how much of that the links to the other members can spare
//	steering.go          going back to the origin after a refused extension
//	call.go              a Call joins a callclient (faces the server) to the Group that it falls back to
//	call_press.go        a Call's Press, Release and Send, and carrying a key that is down from one path to the other
//	fallback.go          when a Call changes between the network path and the direct path
//	call_client.go       the interface to callclient
//	call_path.go         telling the user of a change of path, and asking the cell for a channel to fall back to
//	call_events.go       one floor for the application, from the events of both paths; echoes.go plays each frame once
//	bridge.go            a gateway: bridge_outward.go takes the call to the channel, and bridge_inward.go the reverse
//	mailbox.go           a member's texts, positions and alerts, on either path; package mail has the rules
//	mailbox_paths.go     joining that package to the link, the call and the events
//	talkgroup.go         a Talkgroup is a Group, a Call or both as the user has them: selecting one, and the one key
//	speaker.go           whose Voice the application gets, when several talkgroups have some
//	private_line.go      a talkgroup's private calls, and which path a private press takes
//	one_link.go          moving a link that has one tuning to the selected group
//	roster.go            members' names and identities
//	footprint.go         the memory that the emulator fetches before an input
//	event.go, output.go  what Drain returns
//
// # States
//
// A Group is in one of four states, which package meeting chooses:
//
//	untuned        in coverage, with no channel. A press is denied, or waits if a channel is on its way.
//	tuned          on a lent channel that the serving cell has confirmed or, with no cell, that it has had news of.
//	muted          on a lent channel that the serving cell has yet to confirm. It listens, and doesn't send.
//	preconfigured  on the group's own channel, because it or a member in earshot can't use a lent one.
//
// A Call is on the network path or the direct path. It falls back a second after it loses the cell or the server,
// and returns a second after it is in the call again, at a pause in the talk on the direct channel. A key that
// is down when the server fails changes path by itself, in both directions.
//
// # A typical exchange
//
// A member in a cell asks for a channel and talks:
//
//	input                        output
//	Handset.Connected            Uplinks: an announcement
//	Group.Request                Uplinks: the request
//	Handset.Read (a SIB page)    Answers: granted
//	Handset.Advance              Tunings: the channel, as it begins. Events: Tuned
//	Group.Press
//	Handset.Advance, repeatedly  Blocks: three claims of the floor. Events: Granted
//	Group.Send, Handset.Advance  Blocks: speech, in the channel's talk subframes
//	Group.Release                Blocks: the release
package ue
