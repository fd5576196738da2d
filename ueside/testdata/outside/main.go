// A program of another module, in which two handsets talk off network.
package main

import (
	"fmt"
	"os"

	"github.com/talkaround-lte/talkaround/ueside"
)

var roster = []ueside.Member{{Name: "ann", ID: 1}, {Name: "bob", ID: 2}}

func open(member ueside.Member, key ueside.Key) *ueside.Handset {
	link, err := ueside.ListenMulticast(os.Args[1])
	if err != nil {
		panic(err)
	}
	const groupID = 1
	credentials := ueside.NewCredentials(member, "crew", groupID, key)
	credentials.Roster = roster
	handset, err := ueside.Open(ueside.Config{Link: link, Credentials: credentials})
	if err != nil {
		panic(err)
	}
	return handset
}

func main() {
	key := ueside.NewKey()
	ann := open(roster[0], key)
	bob := open(roster[1], key)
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
