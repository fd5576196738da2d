// A program of another module, in which two handsets talk off network.
package main

import (
	"fmt"
	"os"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

func open(id lte.MemberID, key ueside.Key) *ueside.Handset {
	link, err := ueside.ListenMulticast(os.Args[1])
	if err != nil {
		panic(err)
	}
	roster := []ueside.Member{{Name: "ann", ID: 1}, {Name: "bob", ID: 2}}
	credentials := ueside.Credentials{ID: id, GroupID: 1, FloorPriority: 1, MediaKey: key, Roster: roster}
	handset, err := ueside.Open(ueside.Config{Link: link, Credentials: credentials})
	if err != nil {
		panic(err)
	}
	return handset
}

func main() {
	key := ueside.NewKey()
	ann := open(1, key)
	bob := open(2, key)
	ann.Press()
	for {
		select {
		case e := <-ann.Events():
			if e.Kind == ueside.Granted {
				_ = ann.Send([]byte("hello"))
			}
		case e := <-bob.Events():
			if e.Kind == ueside.Voice {
				fmt.Printf("%s says %s, %s\n", e.Member, e.Payload, e.Via)
				return
			}
		}
	}
}
