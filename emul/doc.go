// Package emul runs Talkaround's own agents and handsets in virtual time, with emulated cells, X2 links and air
// between them. Everything that passes is the real encoded message, and a scenario and seed replay exactly.
//
// [Load] or [Parse] gives a [Scenario], and [Run] plays it and returns a [Report]. [Serve] runs only the cells and the
// air, in real time, for agents and handsets that are other processes. docs/scenarios.md explains the scenario's file.
//
// # The parts of a run
//
// A world is one run, and moves on by one subframe at each step. Its sites are the cells, each with a host for its
// agent. Its devices are the UEs. A device is the body alone: a place, a power switch and an LTE modem. The software
// on it is a handset, which drives the same core as the library does, or under Serve a remote, which stands for
// another process. A handset has a member for each of its groups, who does what the script says. Each member and each
// remote has a tuner, its radio on the direct link.
//
// # Which file does what
//
// The run:
//
//	emul.go            Scenario, Options and Run
//	world.go           the world, its groups and keys, and one step
//	clock.go           virtual time, and the jobs and alarms that wait for it
//	script.go          the scenario's events
//	internal/spec      the scenario's file, its checks, and what it generates from the seed
//
// The network:
//
//	site.go            a cell in its place, and its SIB on the air; internal/cell is its scheduler
//	symbols.go         the reference symbols that a cell shows its agent; drift.go is for an older agent
//	host.go            the process of a cell's agent
//	policy.go          the policy or the program that a run is given
//	x2.go              the link between two agents
//	calls.go           the group-call server, and each cell's bearer manager
//	mbms.go            a cell's broadcast, and who decodes it; internal/mch fills its subframes
//	mbms_blocks.go     the packets in each of those subframes
//	phones.go          where its ordinary phones are, and how they fare; internal/phones schedules them
//	phones_air.go      what phones and the direct link do to each other
//	cost.go            what network calls take of a cell
//
// The UEs:
//
//	device.go          a UE's place, movement and power
//	modem.go           its choice of cell, its connection and its paging
//	handset.go         bytes and time, to and from the handset's core
//	member.go, talk.go a user in one group, and that user's presses
//	caller.go          the sockets of a member's network call
//	private_call.go    a member's second client, for private calls
//	scanning.go        a handset whose groups share one key and one speaker
//	hearing.go         what a listener has heard of a press
//	messages.go        a user's texts, positions and alerts, and what came of each
//
// The direct link:
//
//	tuner.go           one radio and the channel that it is tuned to
//	air.go             transmissions, and how strongly each reaches a device
//	air_index.go       who may hear one, by PRB and by place
//	air_curves.go      who does, by curves of block errors
//	air_3gpp.go        leakage and timing between handsets; internal/radio is that model
//	waveform.go        the same as samples, through the modem; internal/waveform makes them
//	waveform_losses.go why a strong sender was not decoded
//	carrier.go         the carrier and the timing of those samples
//
// What comes out:
//
//	watch.go           the check that nobody sends on blocks that are not theirs
//	judge.go           who should hear each press, moment by moment
//	earshot.go         the routes that places and powers allow
//	judge_channel.go   whether a group should have a channel
//	judge_gateways.go  who is in earshot through a gateway
//	judge_causes.go    why a listener in earshot may not hear
//	judge_air.go       the causes that only the 3GPP model has
//	missed.go          what each listener was owed, against what it heard
//	record.go          what is collected for the report
//	report.go, text.go the Report, and its text
//	meant.go           how much of a press its user tried to say
//	trace.go           a row for each frame and listener
//	trace_air.go       which blocks carried each frame, and at what SINR
//	capture.go         the direct link in a pcap
//	sweep              many runs, and their tables and plots
//	snapshot.go        the state at one moment, for the console
//	recording.go       the request for one carrier's samples
//	antenna.go         where those samples are received
//	monitor.go         what reaches that antenna, and its spectrogram
//	recorder.go        the samples as SigMF
//
// In real time:
//
//	serve.go           Serve, and the cells' sockets
//	serve_air.go       a remote, and its air protocol
//	serve_lab.go       the files that the other processes need
package emul
