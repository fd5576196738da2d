package ueside_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A handset behind an unmodified UE asks its cell for a channel, says one frame, and listens.
func Example() {
	handset := must(ueside.Open(ueside.Config{
		Credentials: must(ueside.LoadCredentials("handsets/engine-1/chief.yaml")),
		Modem:       must(ueside.DialUDP("172.16.0.1")),
		Link:        must(ueside.ListenMulticast("")),
	}))
	defer handset.Close()
	must(handset.Request(context.Background(), lte.QoS{Kind: lte.Voice, Rate: 24, MCS: 7, Duration: time.Hour}))
	handset.Press()
	for event := range handset.Events() {
		switch event.Kind {
		case ueside.Granted:
			_ = handset.Send([]byte("20 ms of Opus"))
			handset.Release()
		case ueside.Voice:
			fmt.Println(event.Member, "says", len(event.Payload), "bytes via", event.Via)
		}
	}
}

// An application that keeps its own keys makes its credentials in Go. These are enough to talk off network.
func ExampleNewCredentials() {
	const groupID = 7
	mediaKey := ueside.NewKey() // Every member of the group needs the same one.
	chief := ueside.NewCredentials(ueside.Member{Name: "chief", ID: 1}, "engine-1", groupID, mediaKey)
	fmt.Println(chief.Name, "may talk in", chief.Group, "with floor priority", chief.FloorPriority)
	// Output: chief may talk in engine-1 with floor priority 1
}

// A device talks in one group, scans another, and answers each text in the group that it came from.
func ExampleDevice() {
	device := ueside.NewDevice(ueside.DeviceConfig{Modem: must(ueside.DialUDP("172.16.0.1"))})
	defer device.Close()
	for _, group := range []string{"engine-1", "command"} { // The first is selected.
		must(ueside.Open(ueside.Config{
			Device:      device,
			Credentials: must(ueside.LoadCredentials("handsets/" + group + "/chief.yaml")),
			Link:        must(ueside.ListenMulticast("")),
		}))
	}
	for event := range device.Events() {
		switch event.Kind {
		case ueside.Voice:
			fmt.Println(event.Member, "talks in", event.Group)
		case ueside.GroupMessage:
			if group := device.Group(event.Group); group != nil {
				must(group.SendText(event.Member, []byte("copied")))
			}
		case ueside.Undelivered:
			fmt.Println(event.Missing, "may not have message", event.Message)
		}
	}
}
