package mixer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// A Command starts one radio, from the mixer's folder and with srsRAN's example configuration.
type Command struct {
	Radio string `json:"radio"`
	// Before is what has to be done once beforehand, in words or for a shell.
	Before []string `json:"before,omitempty"`
	// Line is for a shell. Handset is the `talkaround ue` that uses the radio, where CREDENTIALS stands for its file.
	Line    string `json:"line,omitempty"`
	Handset string `json:"handset,omitempty"`
	// Agent runs a cell's agent, with the other cells as its neighbours. A cell that is alone has none.
	Agent string `json:"agent,omitempty"`
}

// Commands returns what starts each radio.
func (c Config) Commands() (commands []Command) {
	for i := range c.Cells {
		commands = append(commands, c.cellCommand(i))
	}
	for i := range c.UEs {
		commands = append(commands, c.ueCommand(i))
	}
	for i := range c.Heads {
		commands = append(commands, c.headCommand(i))
	}
	for _, h := range c.Handsets {
		commands = append(commands, c.handsetCommand(h))
	}
	return commands
}

// handsetCommand returns the command for a handset of our own. One that is in a cell reaches that cell through the
// nearest srsue, whose timing advance it gets.
func (c Config) handsetCommand(h Handset) Command {
	line := "talkaround ue CREDENTIALS --radio " + h.Name + head.SocketSuffix
	if h.Cell != "" && len(c.UEs) > 0 {
		const gateway = "172.16.0.1" // srsepc's, in the example
		byDistance := func(a, b UE) int { return cmp.Compare(a.distanceTo(h.Place), b.distanceTo(h.Place)) }
		nearest := slices.MinFunc(c.UEs, byDistance)
		line = "ip netns exec " + nearest.Name + " " + line + " --gateway " + gateway
	}
	return Command{Radio: h.Name, Handset: line}
}

func (c Config) headCommand(index int) Command {
	name := c.Heads[index].Name
	socket := name + head.SocketSuffix
	// The head gives up on its handset before the mixer gives up on the head, which would move its clock.
	patience := fmt.Sprint("--patience=", (c.Patience / 2).Seconds())
	line := []string{"talkaround-radio --socket", socket, patience, fmt.Sprintf("--rf.ul_freq=%de6", uplinkMHz)}
	line = append(line, deviceArguments(c.headPorts(index), 1, head.PreconfiguredRate)...)
	return Command{Radio: name, Line: strings.Join(line, " "), Handset: "talkaround ue CREDENTIALS --radio " + socket}
}

// deviceArguments has gains that leave the samples almost as they are. With a gain of 0, srsRAN would choose its own.
func deviceArguments(p ports, channels int, rate sidelink.SampleRate) []string {
	var device []string
	for channel := range channels {
		suffix := ""
		if channels > 1 {
			suffix = fmt.Sprint(channel)
		}
		device = append(device,
			fmt.Sprintf("tx_port%s=tcp://%s", suffix, p.address(channel, sending)),
			fmt.Sprintf("rx_port%s=tcp://%s", suffix, p.address(channel, receiving)))
	}
	return []string{
		"--rf.tx_gain=0.001", "--rf.rx_gain=0", "--rf.device_name=zmq",
		fmt.Sprintf("--rf.device_args=%s,base_srate=%d", strings.Join(device, ","), rate),
	}
}

func (c Config) radioArguments(name string, p ports, channels int) []string {
	arguments := append([]string{"--log.filename=" + name + ".log"}, deviceArguments(p, channels, c.rate())...)
	if c.StandardRates {
		arguments = append(arguments, "--expert.lte_sample_rates=true")
	}
	return arguments
}

func (c Config) cellCommand(index int) Command {
	name := c.Cells[index].Name
	command := Command{Radio: name}
	line := []string{"TALKAROUND_SOCKET=" + name + ".sock", "srsenb enb.conf", fmt.Sprint("--enb.n_prb=", c.PRB)}
	if index > 0 {
		// The first cell has the example's identity and addresses, and each other needs its own.
		const (
			firstID  = 0x19B
			firstPCI = 1
			// With the same PRACH sequences, a cell would answer its neighbour's UEs. Each takes fewer than rootsApart.
			firstRoot  = 128
			rootsApart = 10
			roots      = 838
		)
		address := fmt.Sprint("127.1.0.", index)
		command.Before = []string{
			fmt.Sprintf("sed 's/ pci = %d;/ pci = %d; root_seq_idx = %d;/' rr.conf > %s-rr.conf",
				firstPCI, firstPCI+index, (firstRoot+rootsApart*index)%roots, name),
		}
		line = append(line,
			fmt.Sprintf("--enb.enb_id=%#x", firstID+index),
			"--enb.gtp_bind_addr="+address,
			"--enb.s1c_bind_addr="+address,
			"--enb_files.rr_config="+name+"-rr.conf")
		line = slices.Insert(line, 1, "TALKAROUND_M1U="+address+":2154")
	}
	if c.hasNeighbours() {
		line = slices.Insert(line, 1, "TALKAROUND_AIR_CLOCK="+name+clockSuffix)
		file := name + "-agent.yaml"
		command.Before = append(command.Before, fmt.Sprintf("echo '%s' > %s", c.agentFile(index), file))
		command.Agent = "talkaround agent " + file
	}
	if c.Cells[index].SecondCell {
		command.Before = append(command.Before,
			"add a cell with rf_port = 1 to its cell_list, with a cell_id, a pci and a root_seq_idx of its own")
	}
	line = append(line, c.radioArguments(name, c.cellPorts(index), c.Cells[index].channels())...)
	command.Line = strings.Join(line, " ")
	return command
}

func (c Config) hasNeighbours() bool { return len(c.Cells) > 1 }

// agentFile has X2 over UDP, which needs nothing of the kernel. It has no frame offsets, since the cells share a clock.
func (c Config) agentFile(index int) string {
	address := func(cell int) string { return fmt.Sprintf("127.2.%d.1", cell) }
	var neighbours []string
	for i, cell := range c.Cells {
		if i != index {
			neighbours = append(neighbours, fmt.Sprintf("{name: %q, address: %s}", cell.Name, address(i)))
		}
	}
	name := c.Cells[index].Name
	return fmt.Sprintf("{name: %q, cell: %s.sock, x2: {transport: udp, listen: %s, neighbours: [%s]}}",
		name, name, address(index), strings.Join(neighbours, ", "))
}

func (c Config) ueCommand(index int) Command {
	ue := c.UEs[index]
	command := Command{Radio: ue.Name, Before: []string{"ip netns add " + ue.Name}}
	var line []string
	if ue.RFChannels > 0 {
		line = append(line, "TALKAROUND_UE_SOCKET="+ue.Name+".sock",
			fmt.Sprint("TALKAROUND_RF_CHANNELS=", ue.RFChannels))
		command.Handset = "talkaround ue CREDENTIALS --srsue " + ue.Name + ".sock"
	}
	line = append(line, "srsue ue.conf", "--gw.netns="+ue.Name)

	// srsRAN's example has two subscribers: the one in ue.conf, and one with this identity.
	const secondIMSI = 1010123456789
	if index > 0 {
		imsi := fmt.Sprintf("%015d", secondIMSI+index-1)
		line = append(line, "--usim.algo=xor", "--usim.imsi="+imsi)
		if index > 1 {
			step := "copy the row ue1 of user_db.csv, with the IMSI " + imsi
			command.Before = append(command.Before, step)
		}
	}
	command.Line = strings.Join(append(line, c.radioArguments(ue.Name, c.uePorts(index), ue.channels())...), " ")
	return command
}
