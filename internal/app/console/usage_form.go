package console

import (
	"net/http"

	"github.com/talkaround-lte/talkaround/internal/app/store"
)

type usageBody struct {
	usageView
	Query store.Query
	// WhyNone is set when no record matches.
	WhyNone string
}

// usageQuery gives the last day unless the request has times of its own. A field that was left empty sets no bound.
func (r request) usageQuery() store.Query {
	q := r.query()
	if given := r.URL.Query(); !given.Has("from") && !given.Has("until") {
		q.From = "24h"
	}
	return q
}

func (c *console) showUsage(r request, m memo, body usageBody) error {
	body.Query = r.usageQuery()
	return show(c, r, m.status(), "usage", pageWith(m, "Usage", body))
}

func (c *console) usagePage(r request) error {
	var u usage
	err := c.Store.Records(r.Context(), r.usageQuery(), u.add)
	body := usageBody{usageView: c.palette.usageView(u)}
	if err == nil && u.Count == 0 {
		body.WhyNone, err = c.Store.WhyNone(r.Context(), r.usageQuery())
	}
	if err != nil {
		return err
	}
	return c.showUsage(r, memo{}, body)
}

// exportForm is the API's export, but answers with the page when it is refused or has nothing to give.
func (c *console) exportForm(r request) error {
	why, err := c.Store.WhyNone(r.Context(), r.query())
	if err != nil {
		return err
	}
	if why != "" {
		http.Redirect(r.w, r.Request, r.page().String(), http.StatusSeeOther)
		return nil
	}
	return c.export(r)
}
