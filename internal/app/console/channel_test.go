package console_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
)

func TestAGroupsChannelIsChosenShownAndChangedWithANotice(t *testing.T) {
	r := newRig(t, true)
	before, err := r.db.Directory(t.Context())
	require.NoError(t, err)
	var made model.Group
	reply := r.want(http.StatusCreated, "admin", "POST /api/v1/groups", `{"name": "night"}`)
	require.NoError(t, json.Unmarshal([]byte(reply), &made))
	require.NoError(t, made.Preconfigured.Validate())
	require.Zero(t, model.PreconfiguredUseOf(before.Groups)[made.Preconfigured])
	require.JSONEq(t, reply, r.want(http.StatusOK, "admin", "GET /api/v1/groups/night", ""))

	const patch = "PATCH /api/v1/groups/night"
	other := fmt.Sprintf(`{"preconfigured_channel": %d}`, made.Preconfigured%10+1)
	for _, want := range []string{"need their files again", "^$"} { // The second time, nothing changes.
		response, err := r.Client().Do(r.request("admin", patch, other))
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		require.Regexp(t, want, response.Header.Get("Talkaround-Notice"))
	}
	for _, wrong := range []string{"0", "11"} {
		refusal := r.want(http.StatusBadRequest, "admin", patch, `{"preconfigured_channel": `+wrong+"}")
		require.Contains(t, refusal, "is not from 1 to 10")
	}

	form := url.Values{}
	page := r.want(http.StatusOK, "admin", "GET /group?name=night", "")
	inputs := regexp.MustCompile(`<input[^>]* name="(\w+)"[^>]* value="([^"]*)"`)
	for _, input := range inputs.FindAllStringSubmatch(page, -1) {
		form.Set(input[1], input[2])
	}
	require.Equal(t, fmt.Sprint(made.Preconfigured%10+1), form.Get("preconfigured_channel"))
	form.Set("preconfigured_channel", fmt.Sprint(made.Preconfigured))
	page = r.want(http.StatusOK, "admin", "POST /group", form.Encode(),
		"Content-Type", "application/x-www-form-urlencoded")
	require.Contains(t, page, "need their files again")
}
