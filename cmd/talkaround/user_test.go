package main

import (
	"bytes"
	"context"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestPasswordsGetDigestsForTheDomainsThatWereNamedOrServed(t *testing.T) {
	d := newDesk(t)
	require.Contains(t, d.want(2, "user domain a/b"), "is not a host name")
	require.Contains(t, d.want(0, "user domain named.example"), `added domain "named.example"`)
	require.Equal(t, "nothing has changed\n", d.want(0, "user domain named.example"))
	d.want(0, "user add ann <password")
	require.Subset(t, d.directory().Users[0].Digests(), testenv.Digests("password", "ann@named.example"))

	testenv.WriteFile(t, "server.yaml", "{listen: '127.0.0.1:0', domain: served.example}")
	ctx, stop := context.WithCancel(t.Context())
	var log bytes.Buffer
	ended := make(chan int)
	go func() { ended <- execute(ctx, []string{"server", "server.yaml"}, nil, io.Discard, &log) }()
	testenv.Eventually(t, func() bool { return slices.Contains(d.directory().Domains, "served.example") }, "no domain")
	stop()
	<-ended
	require.Contains(t, log.String(), "needs the password set again")

	testenv.WriteFile(t, "list.csv", "user,password\nann,password\n")
	require.Contains(t, d.want(0, "import list.csv"), `set the password of "ann" again`)
	want := testenv.Digests("password", "ann", "ann@named.example", "ann@served.example")
	require.Subset(t, d.directory().Users[0].Digests(), want)
}
