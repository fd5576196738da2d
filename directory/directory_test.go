package directory_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestTheDirectoryWinsOverAFileButTakesNoPasswordAway(t *testing.T) {
	user := func(name, digest string) directory.User { return directory.User{Name: name, Digest: digest} }
	file := directory.Directory{
		Users:  []directory.User{user("ann", "file"), user("bob", "file"), user("cat", "file")},
		Groups: []directory.Group{{Name: "crew", Kbps: 8}, {Name: "old"}},
	}
	listed := directory.Directory{
		Users:  []directory.User{user("ann", ""), user("bob", "listed")},
		Groups: []directory.Group{{Name: "crew"}},
	}
	require.Equal(t, directory.Directory{
		Users:  []directory.User{user("ann", "file"), user("bob", "listed"), user("cat", "file")},
		Groups: []directory.Group{{Name: "crew"}, {Name: "old"}},
	}, listed.Over(file))
	require.Empty(t, listed.Users[0].Digest)
}

func TestAMemberIsReadByWhoIsInTheDirectory(t *testing.T) {
	d := directory.Directory{Users: []directory.User{{Name: "ann"}, {Name: "ann=2"}, {Name: "a=b"}, {Name: "c=3"}}}
	g := directory.Group{Members: []directory.GroupMember{{User: "ann", Priority: 9}}}
	for text, want := range map[string]string{
		"ann": "ann=9", " ann = 0 ": "ann=0", "ann=2": "ann=2", "ann=2=4": "ann=2=4",
		"a=b": "a=b=1", "c=3": "c=3=1", "new": "new=1",
	} {
		m, err := d.ReadMember(&g, text)
		require.NoError(t, err, text)
		require.Equal(t, want, m.Text())
	}
	_, err := d.ReadMember(&g, "ann=256")
	require.ErrorContains(t, err, "0 to 255")
}

func TestANewGroupHasTheDocumentedDefaultsAndItsJSONHasNoKeys(t *testing.T) {
	g := directory.NewGroup("crew", directory.NewMember("ann"))
	g.IssueKeys(7)
	text, err := json.Marshal(g)
	require.NoError(t, err)
	require.JSONEq(t, `{
		"name": "crew", "members": [{"user": "ann", "priority": 1}], "owners": [],
		"secure": false, "queueing": false, "no_emergency": false, "codec": "opus", "kbps": 24,
		"wake_quorum": 0, "priority": 5, "relay_sets": 3,
		"timers": {
			"talk_limit": "30s", "hang": "30s", "wake_up": "500ms",
			"grant_delay": "0s", "late_riser": "10s", "check": "1m0s"
		}
	}`, string(text))
}

func TestANewUserKeepsOnlyTheDigestOfALongEnoughPassword(t *testing.T) {
	u, err := directory.NewUser("ann lee", "12345678")
	require.NoError(t, err)
	// The digest is that of: printf '%s' 'ann%20lee:talkaround:12345678' | md5sum
	require.Equal(t, "c5425aa0f4faaeb02166a25e7c88793f", u.Digest)
	require.NotContains(t, fmt.Sprint(u), "12345678")
	_, err = directory.NewUser("ann", "1234567")
	require.EqualError(t, err, "password: it needs at least 8 characters")
}

func TestIssuingKeysAgainKeepsTheOldOnesAndReusesNoIdentity(t *testing.T) {
	g := directory.NewGroup("crew", directory.NewMember("ann"), directory.NewMember("bob"))
	require.False(t, g.ForDirectMode())
	g.IssueKeys(7)
	require.True(t, g.ForDirectMode())
	signalling := g.SignallingKey
	ann := *g.Member("ann")

	g.RemoveMember("bob")
	g.SetMember(directory.NewMember("cat"))
	g.IssueKeys(7)
	cat := g.Member("cat")
	require.Equal(t, signalling, g.SignallingKey)
	require.Equal(t, ann, *g.Member("ann"))
	require.Equal(t, lte.MemberID(3), cat.ID)
	distinct := map[directory.Key]bool{{}: true, signalling: true, ann.Credential: true, cat.Credential: true}
	require.Len(t, distinct, 4)
	require.NotContains(t, fmt.Sprintf("%v", g), fmt.Sprintf("%x", signalling[:]))
}

func TestIssuedIdentitiesFollowThoseThatWereSetByHand(t *testing.T) {
	g := directory.NewGroup("crew", directory.NewMember("ann"), directory.GroupMember{User: "bob", ID: 40})
	g.IssueKeys(7)
	require.Equal(t, []lte.MemberID{41, 40}, []lte.MemberID{g.Members[0].ID, g.Members[1].ID})
}

// go doc doesn't show the fields and methods behind an alias, so its comment must.
func TestTheCommentOfEachTypeNamesAllItsFieldsAndMethods(t *testing.T) {
	for name, pointer := range map[string]reflect.Type{
		"Directory":   reflect.TypeFor[*directory.Directory](),
		"User":        reflect.TypeFor[*directory.User](),
		"Group":       reflect.TypeFor[*directory.Group](),
		"GroupMember": reflect.TypeFor[*directory.GroupMember](),
		"CallTimers":  reflect.TypeFor[*directory.CallTimers](),
		"Error":       reflect.TypeFor[*directory.Error](),
	} {
		comment := testenv.Run(t, "", "go", "doc", name)
		for field := range pointer.Elem().Fields() {
			require.Regexp(t, `(?m)^\s+`+field.Name+` `, comment, name)
		}
		for method := range pointer.Methods() {
			require.Regexp(t, `\b`+method.Name+`\b`, comment, name)
		}
	}
}

func TestValidateNamesThePlaceOfAFault(t *testing.T) {
	for path, spoil := range map[string]func(*directory.Group){
		"groups[0].name":        func(g *directory.Group) { g.Name = " crew" },
		"groups[0].members[1]":  func(g *directory.Group) { g.SetMember(directory.NewMember("bob")) },
		"groups[0].owners[0]":   func(g *directory.Group) { g.Owners = []string{"bob"} },
		"groups[0].kbps":        func(g *directory.Group) { g.Kbps = 401 },
		"groups[0].timers.hang": func(g *directory.Group) { g.Timers.Hang = time.Millisecond },
	} {
		d := directory.Directory{
			Users:  []directory.User{{Name: "ann"}},
			Groups: []directory.Group{directory.NewGroup("crew", directory.NewMember("ann"))},
		}
		require.NoError(t, d.Validate())
		spoil(&d.Groups[0])
		var fault *directory.Error
		require.ErrorAs(t, d.Validate(), &fault)
		require.Equal(t, path, fault.Path)
	}
}
