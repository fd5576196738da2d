package spec

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"time"
)

// place gives a team's UEs their first places, and adds their moves.
func (d *drawing) place(t team) {
	switch t.kind {
	case convoyKind:
		d.drive(t)
	case crowdKind:
		d.gather(t)
	default:
		d.wander(t)
	}
}

// travel returns how long a distance takes, in whole milliseconds. It is at most the longest run.
func travel(metres, speed float64) time.Duration {
	return seconds(min(metres/speed, MaxDuration.Seconds()))
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s*1000)) * time.Millisecond }

// A formation is where each member stands, from the group's centre. Members keep it, so all go at the group's speed.
type formation []vector

// form puts a team around a centre.
func (d *drawing) form(t team, centre vector) formation {
	const rounding = 0.1
	r := d.random("formation", t.Name)
	f := make(formation, len(t.ues))
	for i := range f {
		f[i] = pointAt(inDisc(r, max(0, float64(d.Spread)-rounding))).vector()
		t.ues[i].At = f.point(i, centre)
	}
	return f
}

func (f formation) point(member int, centre vector) Point {
	return pointAt(pointAt(centre).vector() + f[member])
}

func (d *drawing) march(t team, f formation, at time.Duration, to vector, speed float64) {
	for i, ue := range t.ues {
		d.add(Event{At: at, Do: "move", UE: ue.Name, To: f.point(i, to), Speed: speed})
	}
}

// wander goes straight in a random direction for half the spacing of the cells, or to the area's edge, and then turns.
func (d *drawing) wander(t team) {
	r := d.random("route", t.Name)
	centre := d.area.anywhere(r)
	f := d.form(t, centre)
	longest := float64(d.Spacing) / 2
	for at := time.Duration(0); d.Speed > 0 && at < d.duration; {
		heading, room := d.area.way(r, centre)
		length := min(room, longest)
		centre += scaled(heading, length)
		d.march(t, f, at, centre, d.Speed)
		at += travel(length, d.Speed)
	}
}

// gather has a team drive straight to its own spot at the incident, and get there at the crowd's time.
func (d *drawing) gather(t team) {
	crowd := d.Crowd
	incident := d.area.anywhere(d.random("incident", ""))
	if crowd.At != nil {
		incident = crowd.At.vector()
	}
	r := d.random("route", t.Name)
	aside := anyHeading(r)
	spot := incident + scaled(aside, min(float64(crowd.Radius), d.area.room(incident, aside))*math.Sqrt(r.Float64()))
	back, room := d.area.way(r, spot)
	length := min(room, crowd.Speed*crowd.By.Seconds())
	f := d.form(t, spot+scaled(back, length))
	if length > 0 {
		d.march(t, f, max(0, crowd.By-travel(length, crowd.Speed)), spot, crowd.Speed)
	}
}

// drive puts the members on one road, the first in front. Each turns where the one before it did.
func (d *drawing) drive(t team) {
	gap := float64(d.Convoys.Gap)
	speed := d.Convoys.Speed
	corners := d.road(d.random("route", t.Name), gap*float64(len(t.ues)-1)+speed*d.duration.Seconds())
	for i := range t.ues {
		// ahead is the distance from the member's first place to the leg's start, and negative for one behind it.
		ahead := -gap * float64(len(t.ues)-1-i)
		for leg, to := range corners[1:] {
			from := corners[leg]
			length := cmplx.Abs(to - from)
			if ahead <= 0 {
				t.ues[i].At = pointAt(from + scaled(to-from, -ahead/length))
			}
			if ahead+length > 0 {
				at := travel(max(0, ahead), speed)
				d.add(Event{At: at, Do: "move", UE: t.ues[i].Name, To: pointAt(to), Speed: speed})
			}
			ahead += length
		}
	}
}

// road returns the corners of a road that is longer than length. Each leg runs to the area's edge, by the longest of a
// few ways, so that it crosses cells.
func (d *drawing) road(r *rand.Rand, length float64) []vector {
	const ways = 4
	corners := []vector{d.area.anywhere(r)}
	for length >= 0 {
		from := corners[len(corners)-1]
		var leg vector
		for range ways {
			if heading, room := d.area.way(r, from); room > cmplx.Abs(leg) {
				leg = scaled(heading, room)
			}
		}
		corners = append(corners, from+leg)
		length -= cmplx.Abs(leg)
	}
	return corners
}
