// A program of another module, which runs a server that it builds from the constructors, and talks through it.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/ptt"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

const password = "change-me"

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func await(client *network.Client, kind ueside.EventKind) {
	for event := range client.Events() {
		switch event.Kind {
		case kind:
			return
		case ueside.Denied:
			log.Fatal("denied: ", event.Reason)
		}
	}
	log.Fatal("the client has stopped: ", client.Close())
}

func join(server *ptt.Server, user, group string) *network.Client {
	client, err := network.Dial(network.Config{Server: server.Node().SIP, User: user, Password: password, Group: group})
	check(err)
	await(client, ueside.Joined)
	return client
}

// talk has one member take the floor, and prints who the server says is talking.
func talk(server *ptt.Server, group, talker, listener string) {
	defer join(server, listener, group).Close()
	client := join(server, talker, group)
	defer client.Close()
	client.Press()
	await(client, ueside.Granted)
	var status *ptt.ServerStatus = server.Snapshot().Server
	for _, g := range status.Groups {
		if g.Name == group && g.State == ptt.CallTalking {
			fmt.Printf("%s has the floor in %s\n", g.Talker, g.Name)
		}
	}
}

func main() {
	cfg := ptt.DefaultConfig()
	cfg.Listen = "127.0.0.1:0"
	cfg.Users = []ptt.User{ptt.NewUser("ann", password), ptt.NewUser("bob", password)}
	cfg.Groups = []ptt.Group{ptt.NewGroup("crew", ptt.NewMember("ann"), ptt.NewMember("bob"))}
	server, err := ptt.New(cfg, ptt.Options{})
	check(err)

	var d directory.Directory
	medics := directory.NewGroup("medics")
	for _, name := range []string{"cat", "dan"} {
		user, err := directory.NewUser(name, password)
		check(err)
		d.Users = append(d.Users, user)
		medics.SetMember(directory.NewMember(name))
	}
	check(d.AddGroup(medics))
	check(d.Validate())
	check(server.SetDirectory(d))
	d.Groups[0].Member("cat").Priority = 0 // The server has its own copy, so cat may still talk.

	ran := make(chan error)
	go func() { ran <- server.Run(context.Background()) }()
	talk(server, "crew", "ann", "bob")
	talk(server, "medics", "cat", "dan")
	check(server.Close())
	check(<-ran)
	fmt.Println("closed")
}
