// Walkie is a small walkie-talkie, built on Talkaround's public packages alone. Copy the folder to start your own.
//
//	walkie [-server HOST [-gateway]] [-microphone ADDR] [-speaker ADDR] CREDENTIALS...
//
// It talks in the first file's group, and scans the others in their order. With a server it joins their network calls,
// and needs a password in the file or in TALKAROUND_PASSWORD. Speech is Opus in RTP, 20 ms a packet, as ffmpeg sends
// and plays it. Standard input takes these lines:
//
//	talk, emergency, private NAME   press the key: for the group, in an emergency, or for one member
//	over, hangup                    let go; end a private call
//	text TEXT, tell NAME TEXT       write to the group, or to one member
//	here LAT LON                    send a position, which alerts carry from then on
//	alert, cancel                   raise an alert, and end it
//	select GROUP                    talk in another group
//
// At the end of the input it waits for its messages, and exits with 1 if any was lost.
//
// main.go opens the groups, commands.go carries out the lines, events.go shows what happens, and audio.go is the sound.
package main

import (
	"bufio"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"time"

	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

var (
	server     = flag.String("server", "", "join the network calls at this `address`")
	gateway    = flag.Bool("gateway", false, "join the calls to the direct channels, for members outside coverage")
	multicast  = flag.String("multicast", ueside.DefaultMulticast, "the `group` of the direct link")
	microphone = flag.String("microphone", "", "take speech on this UDP `address`")
	speaker    = flag.String("speaker", "", "send what is heard to this UDP `address`")
)

// pause is how long to wait before asking the library again.
const pause = 50 * time.Millisecond

func main() {
	flag.Parse()
	if flag.NArg() == 0 || *gateway && *server == "" {
		fmt.Fprintln(os.Stderr, "usage: walkie [-server HOST [-gateway]] [FLAGS] CREDENTIALS...")
		os.Exit(2)
	}
	if err := run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "walkie:", err)
		os.Exit(1)
	}
}

func run(files []string) error {
	device := ueside.NewDevice(ueside.DeviceConfig{})
	play, err := openSpeaker(*speaker)
	if err == nil {
		err = openMicrophone(*microphone, device)
	}
	for i, file := range files {
		if err == nil {
			err = addGroup(device, file, ueside.ScanPriority(len(files)-i))
		}
	}
	if err != nil {
		return errors.Join(err, device.Close())
	}
	shown := make(chan error)
	go func() { shown <- show(device.Events(), play) }()

	user := user{device: device}
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		if refusal := user.obey(lines.Text()); refusal != nil {
			fmt.Println("refused:", refusal)
			err = errors.New("a command was refused")
		}
	}
	for device.Sending() {
		time.Sleep(pause)
	}
	return errors.Join(err, lines.Err(), device.Close(), <-shown)
}

// addGroup puts a group's direct channel on the device, and its network call if there is a server.
func addGroup(device *ueside.Device, file string, priority ueside.ScanPriority) error {
	credentials, err := ueside.LoadCredentials(file)
	if err != nil {
		return err
	}
	link, err := ueside.ListenMulticast(*multicast)
	if err != nil {
		return err
	}
	direct, err := ueside.Open(ueside.Config{
		Device: device, Credentials: credentials, Link: link, ScanPriority: priority,
	})
	if err != nil {
		return errors.Join(err, link.Close())
	}
	if *server == "" {
		return nil
	}
	call := network.Config{
		Server:       *server,
		User:         credentials.Name,
		Password:     cmp.Or(os.Getenv("TALKAROUND_PASSWORD"), credentials.Password),
		Group:        credentials.Group,
		Direct:       direct,
		PrivateCalls: true,
		Gateway:      *gateway,
	}
	if credentials.Secure {
		call.Keys = append([]ueside.Key{credentials.MediaKey}, credentials.OtherMediaKeys...)
	}
	_, err = network.Dial(call) // The device closes it.
	return err
}
