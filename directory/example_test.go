package directory_test

import (
	"fmt"
	"log"
	"time"

	"github.com/talkaround-lte/talkaround/directory"
)

func Example() {
	ann, err := directory.NewUser("ann", "change-me-1")
	if err != nil {
		log.Fatal(err)
	}
	crew := directory.NewGroup("crew", directory.NewMember("ann"), directory.NewMember("bob"))
	crew.Member("ann").Priority = 5
	crew.Timers.TalkLimit = time.Minute
	crew.IssueKeys(1) // Only direct mode needs this.

	d := directory.Directory{Users: []directory.User{ann}, Groups: []directory.Group{crew}}
	fmt.Println(d.Validate())
	if err := d.AddUser("bob", "change-me-2"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Validate())
	for _, m := range crew.Members {
		fmt.Printf("%s is member %d, with priority %d\n", m.User, m.ID, m.Priority)
	}
	// Output:
	// groups[0].members[1]: there is no user "bob"
	// <nil>
	// ann is member 1, with priority 5
	// bob is member 2, with priority 1
}
