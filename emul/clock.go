package emul

import (
	"container/heap"
	"time"
)

// instant is virtual time in milliseconds, each being a subframe.
type instant int64

const second instant = 1000

// defaultOrigin is the date at which a run begins unless Options.Start says. It is fixed, so that captures and nonces
// repeat too.
var defaultOrigin = time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)

// nearInstants is how far ahead a job may be and still avoid the heap. Nearly all are due within two seconds.
const nearInstants = 2048

// instantOf rounds up.
func instantOf(d time.Duration) instant {
	if d > 0 {
		d += time.Millisecond - 1
	}
	return instant(d / time.Millisecond)
}

func (i instant) duration() time.Duration { return time.Duration(i) * time.Millisecond }

// clock runs jobs in order of time, and then in the order in which they were given.
type clock struct {
	origin time.Time
	now    instant
	// present is now as a date, once that has been asked for.
	present time.Time
	// near is a ring with a list of jobs for each of the coming instants. Later jobs wait in far.
	near [nearInstants]jobList
	far  farJobs
	// spare is a list of the jobs that have run. Their memory is still in the processor's cache, so it is used again.
	spare *job
	// serial numbers the far jobs, so that those of one instant keep their order.
	serial int
}

type job struct {
	do   func()
	next *job
}

type jobList struct{ first, last *job }

type farJob struct {
	at     instant
	serial int
	do     func()
}

// farJobs is a heap with the earliest job first.
type farJobs []farJob

func (f farJobs) Len() int      { return len(f) }
func (f farJobs) Swap(i, j int) { f[i], f[j] = f[j], f[i] }
func (f farJobs) Less(i, j int) bool {
	return f[i].at < f[j].at || f[i].at == f[j].at && f[i].serial < f[j].serial
}
func (f *farJobs) Push(j any) { *f = append(*f, j.(farJob)) }
func (f *farJobs) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

func (c *clock) time() time.Time {
	if c.present.IsZero() {
		c.present = c.timeAt(c.now)
	}
	return c.present
}

func (c *clock) tick() {
	c.now++
	c.present = time.Time{}
}

func (c *clock) timeAt(i instant) time.Time    { return c.origin.Add(i.duration()) }
func (c *clock) instantAt(t time.Time) instant { return instantOf(t.Sub(c.origin)) }

// after schedules a job. With no delay, it runs later in the present subframe.
func (c *clock) after(delay instant, do func()) {
	if delay < instant(len(c.near)) {
		c.near[(c.now+max(delay, 0))%nearInstants].add(c.newJob(do))
		return
	}
	c.serial++
	heap.Push(&c.far, farJob{c.now + delay, c.serial, do})
}

func (c *clock) newJob(do func()) *job {
	j := c.spare
	if j == nil {
		return &job{do: do}
	}
	c.spare = j.next
	*j = job{do: do}
	return j
}

func (l *jobList) add(j *job) {
	if l.first == nil {
		l.first = j
	} else {
		l.last.next = j
	}
	l.last = j
}

// runDue runs the jobs that are due, and any that they schedule for the present.
func (c *clock) runDue() {
	for len(c.far) > 0 && c.far[0].at <= c.now {
		heap.Pop(&c.far).(farJob).do()
	}
	for due := &c.near[c.now%nearInstants]; due.first != nil; {
		j := due.first
		do := j.do
		due.first = j.next
		*j = job{next: c.spare}
		c.spare = j
		do()
	}
}

// An alarm follows a core's deadline. It may ring early, when the deadline has moved on, but never late.
type alarm struct {
	clock *clock
	ring  func()
	// at is when it next rings, if it is set.
	at  instant
	set bool
	// deadline is the last that it was given.
	deadline time.Time
	// job is ringIfDue, which is bound only once.
	job func()
}

func (a *alarm) arm(deadline time.Time) {
	if deadline.IsZero() || a.set && deadline.Equal(a.deadline) {
		return
	}
	a.deadline = deadline
	at := max(a.clock.instantAt(deadline), a.clock.now+1)
	if a.set && a.at <= at {
		return
	}
	a.at = at
	a.set = true
	if a.job == nil {
		a.job = a.ringIfDue
	}
	a.clock.after(at-a.clock.now, a.job)
}

func (a *alarm) ringIfDue() {
	if a.set && a.at == a.clock.now {
		a.set = false
		a.ring()
	}
}
